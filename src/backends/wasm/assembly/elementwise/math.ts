// JavaScript's own Math, for the rare arguments that the vector code leaves out.
export declare function sin(x: f64): f64;
export declare function cos(x: f64): f64;
export declare function hypot(x: f64, y: f64): f64;
