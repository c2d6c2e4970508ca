// The formulas in the menu. Operands and sizes are written as in the address.

export interface Example {
  readonly title: string;
  readonly text: string;
  readonly operands: string;
  readonly sizes: string;
}

export const examples: readonly Example[] = [
  {
    title: 'Smoothed least squares',
    text: "inv(X'*X + S'*S)*X'*y",
    operands: 'X:dense:m:n,S:sparse:n:n,y:dense:m:1',
    sizes: 'm:2500,n:484',
  },
  {
    title: 'Least squares',
    text: "inv(X'*X)*X'*y",
    operands: 'X:dense:m:n,y:dense:m:1',
    sizes: 'm:2500,n:300',
  },
  {
    title: 'Ridge regression',
    text: "inv(X'*X + a^2*I)*X'*y",
    operands: 'X:dense:m:n,a:scalar:0.5,y:dense:m:1',
    sizes: 'm:2500,n:300',
  },
  {
    title: 'Kalman gain',
    text: "P*H'*inv(H*P*H' + R)",
    operands: 'P:definite:n:n,H:dense:m:n,R:diagonal:m:m',
    sizes: 'n:600,m:200',
  },
  {
    title: 'Interior-point step',
    text: "W*(A'*inv(A*W*A')*b - c)",
    operands: 'W:diagonal:n:n,A:dense:m:n,b:dense:m:1,c:dense:n:1',
    sizes: 'm:300,n:1000',
  },
  {
    title: 'Kronecker system',
    text: 'kron(A, B)\\b',
    operands: 'A:dense:m:m,B:dense:n:n,b:dense:m*n:1',
    sizes: 'm:40,n:30',
  },
  {
    title: 'Diagonal plus low rank',
    text: "(D + Z*Z')\\b",
    operands: 'D:diagonal:n:n,Z:dense:n:k,b:dense:n:1',
    sizes: 'n:1500,k:20',
  },
  {
    title: 'Error of a factorisation',
    text: "sum((X - U*V').^2, 'all')",
    operands: 'X:sparse:m:n,U:dense:m:k,V:dense:n:k',
    sizes: 'm:3000,n:2000,k:20',
  },
  {
    title: 'Action of the exponential',
    text: 'expm(A)*v',
    operands: 'A:sparse:n:n,v:dense:n:1',
    sizes: 'n:625',
  },
  {
    title: 'Chain of products',
    text: "A'*B*A'*B*y",
    operands: 'A:dense:n:n,B:dense:n:n,y:dense:n:1',
    sizes: 'n:500',
  },
  {
    title: 'Common factor',
    text: 'A*B + A*C',
    operands: 'A:dense:n:n,B:dense:n:n,C:dense:n:n',
    sizes: 'n:500',
  },
  {
    title: 'Element-wise chain',
    text: 'A.*B + 2*A - B',
    operands: 'A:dense:n:n,B:dense:n:n',
    sizes: 'n:1000',
  },
  {
    title: 'Sparse chain',
    text: "S*S'*S*x",
    operands: 'S:sparse:m:n,x:dense:n:1',
    sizes: 'm:40000,n:40000',
  },
  {
    title: 'Sparse solve',
    text: 'inv(S)*b',
    operands: 'S:sparse:n:n,b:dense:n:1',
    sizes: 'n:900',
  },
];
