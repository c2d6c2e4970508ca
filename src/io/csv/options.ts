/** Each of these settles something that is otherwise worked out from the file. */
export interface CsvLayout {
  /** Between cells. `' '` stands for any run of spaces. */
  delimiter?: string;
  /** The decimal mark. The other mark may then group thousands. */
  decimal?: '.' | ',';
  /** Rows above the data, not counting empty ones and `#` comments. `true` is 1 and `false` is 0. */
  header?: boolean | number;
  /** Whether the first column names the rows. */
  rowLabels?: boolean;
  /** The value for empty cells and for NA, N/A and null. Without it they are errors. */
  missing?: number;
}
