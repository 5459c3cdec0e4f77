// A dispatcher's choices about a file: `{sheet, columns, addresses, rows}`. Each change gives new ones.

const MAY_REPEAT = ["extra", "address", "demand"];

export const NO_CHOICES = Object.freeze({ sheet: "", columns: {}, addresses: [], rows: {} });

/** `shown` is what each column is read as now. A field that only one may have leaves the one that had it. */
export function withColumn(choices, header, field, shown) {
  const columns = { ...choices.columns, [header]: field };
  for (const [other, own] of Object.entries(shown)) {
    if (other === header) continue;
    if (own === field && !MAY_REPEAT.includes(field)) columns[other] = "extra";
    else if (other.startsWith(`${header} (`)) columns[other] = own; // The bare header would stand for it too.
  }
  return { ...choices, columns };
}

/** Without a `meaning`, the choice is taken back. Likewise for a row, which "" leaves out. */
export function withAddress(choices, address, customer, meaning) {
  const others = choices.addresses.filter((each) => each.address !== address || each.customer !== customer);
  return { ...choices, addresses: meaning ? [...others, { address, customer, meaning }] : others };
}

export function withRow(choices, row, place) {
  const { [row]: _, ...rows } = choices.rows;
  return { ...choices, rows: place === undefined ? rows : { ...rows, [row]: place } };
}

/** Columns and rows are those of one sheet. */
export const withSheet = (choices, sheet) => ({ ...choices, sheet, columns: {}, rows: {} });
