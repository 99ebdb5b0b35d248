// Numbers as people type and paste them. What cannot be read is a BadEntry, which says why.
"use strict";

calculator.numbers = (() => {
  class BadEntry extends Error {}

  const isNumber = (word) => /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word);
  const quote = (text) => `“${text.length > 30 ? `${text.slice(0, 30)}…` : text}”`;
  const words = (text, separator = /[,;\s]+/) => text.split(separator).filter(Boolean);

  function toNumber(word) {
    if (!isNumber(word)) throw new BadEntry(`${quote(word)} is not a number.`);
    return Number(word);
  }

  // Without the unit after a number, the brackets of a Python list, or a CSV file's quotes.
  const tidy = (text, unit) =>
    text
      .replaceAll("−", "-")
      .replace(new RegExp(`(\\d)[^\\S\\n]?${unit}(?![a-z])`, "g"), "$1")
      .replaceAll('","', ";")
      .replace(/["[\]]/g, "");

  function one(text, unit) {
    const word = tidy(text, unit).trim();
    if (/^[1-9]\d{0,2},\d{3}$/.test(word)) {
      const [whole, decimal] = [word.replace(",", ""), word.replace(",", ".")];
      throw new BadEntry(`${quote(word)} can mean two numbers. Write ${whole} or ${decimal}.`);
    }
    return toNumber(/^[+-]?\d*,\d+$/.test(word) ? word.replace(",", ".") : word);
  }

  // Splits off a header, which is a first line or the first words of a row.
  // Of a table with several columns, it keeps the one whose header holds `keyword`.
  function behead(text, keyword, unit) {
    const [first = "", ...rows] = words(text, /[\r\n]+/).filter((line) => line.trim());
    const heads = words(first);
    if (!heads.length || /^[+-]?\.?\d/.test(heads[0])) return { body: text };
    if (!rows.length || isNumber(heads.at(-1))) {
      const header = text.match(/^\D*[\s,;=:](?=[+-]?\.?\d)/)?.[0] ?? "";
      return { header: header.trim(), body: text.slice(header.length) };
    }
    const separator = ["\t", ";", new RegExp(`,(?! |${unit})`)].find(
      (s) => first.split(s).length > 1,
    );
    if (!separator) return { header: first.trim(), body: rows.join("\n") };
    const columns = first.split(separator);
    const named = columns.filter((name) => name.toLowerCase().includes(keyword));
    if (named.length !== 1) {
      if (rows.length === 1) return { header: first.trim(), body: rows[0] };
      throw new BadEntry(`This table has ${columns.length} columns. Paste only one of them.`);
    }
    const table = rows.map((row) => row.split(separator));
    const cells = table.map((row) => row[columns.indexOf(named[0])]?.trim());
    const broken = table.findIndex((row, i) => !cells[i] || row.length > columns.length);
    if (broken >= 0) throw new BadEntry(`The row ${quote(rows[broken])} does not fit the header.`);
    return { header: named[0].trim(), body: `${cells.join(";")};` };
  }

  // Whether commas between digits are decimal marks. `fits` says if a reading is in range.
  function hasDecimalCommas(body, items, fits) {
    const split = items.filter((item) => item.includes(","));
    if (!split.length || body.includes(".") || split.some((item) => /,.*,/.test(item)))
      return false;
    if (/[;\t]/.test(body) || split.some((item) => /,0\d|^0,/.test(item))) return true;
    if (!fits(items.map((item) => Number(item.replace(",", "."))))) return false;
    if (!fits(words(body).map(Number))) return true;
    if (items.length === 1) return false;
    const cents = split.every((item) => /,\d\d?$/.test(item));
    const commasSeparate = /,\s/.test(body);
    if (cents !== commasSeparate) return cents;
    throw new BadEntry(
      `${quote(split[0])} can be one number or two. Use decimal points, or put semicolons between the numbers.`,
    );
  }

  // The numbers, and a note on any choice that was made in reading them.
  function list(text, { unit, keyword }, fits) {
    const { header, body } = behead(tidy(text, unit), keyword, unit);
    const items = words(body, /,*[;\s]+,*|^,+|,+$/);
    const decimal = hasDecimalCommas(body, items, fits);
    const values = (decimal ? items.map((item) => item.replace(",", ".")) : words(body)).map(
      toNumber,
    );
    const notes = [
      header && `${quote(header)} is read as a header.`,
      decimal && "Commas are read as decimal marks.",
      items.length === 1 && values.length === 2 && "The comma is read as separating two numbers.",
    ];
    return { values, note: notes.filter(Boolean).join(" ") };
  }

  return { BadEntry, isNumber, toNumber, quote, words, one, list };
})();
