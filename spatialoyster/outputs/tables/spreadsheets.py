"""CSV and xlsx files in which users' text stays text."""

import io
from pathlib import Path

import pandas as pd

from spatialoyster.core.problems import refusal

_XLSX_ROWS = 1_048_575
# A column is as wide as its first rows need, up to so many letters.
_MEASURED_ROWS, _WIDEST = 100, 110


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so that gets a leading apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        text = table[name].astype(str)
        risky = text.str.match(r"\s*[=+\-@\t\r]") & ~text.str.fullmatch(r"[+-]?\d+(\.\d+)?")
        safe[name] = table[name].mask(risky, "'" + text)
    # Excel needs the byte-order mark to read accents, and plain ASCII is kinder to scripts without it.
    text = safe.to_csv(index=False, float_format="%.8g", lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def write_xlsx(sheets: dict[str, pd.DataFrame], path: Path) -> None:
    # Slow to load, and a run writes no workbook.
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.utils import get_column_letter

    for name, table in sheets.items():
        if len(table) > _XLSX_ROWS:
            raise refusal(
                path.name, f"sheet {name}", "It has too many rows for Excel.", "Select less, or use CSV."
            )
    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, (title, column) in enumerate(table.head(_MEASURED_ROWS).items(), start=1):
            longest = max(
                len(f"{cell:.10g}" if isinstance(cell, float) else str(cell)) for cell in (title, *column)
            )
            sheet.column_dimensions[get_column_letter(number)].width = min(longest + 2, _WIDEST)
        for row in (table.columns, *table.to_numpy(dtype=object)):
            cells = [None if pd.isna(value) else value for value in row]
            for i, value in enumerate(cells):
                if isinstance(value, str):
                    cells[i] = cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
                    cell.data_type = "s"
            sheet.append(cells)
    # An archive left open on a full disk would complain again as the program ends.
    book.save(archive := io.BytesIO())
    path.write_bytes(archive.getvalue())
