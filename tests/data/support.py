"""A small shop, and ways to write its sheets and read them."""

import openpyxl

from fmsdsl.data import bind_data, read_data
from fmsdsl.plugins.programs import load_program
from tests.support import saved

SHOP = saved("""
    param room: decimal mm = 1
    param gap: int[tools, tools] = 0
    tools tools { width: int = 1 }
    items jobs {
      height: decimal mm = 0,
      count: int = 1,
      rush: bool = false,
      kind: one of "small", "large" = "small",
      needs: set of tools = {},
      load: int[1..2] = 0,
    }
""")
TOOLS = {"tools": ["T1", "T2", "0402"]}


def read(*sources, model=SHOP):
    program = load_program(model)
    data = bind_data(program, read_data(program, sources))
    return data.evaluator.plain_data() | {"notes": [note.message for note in data.notes]}


def file(tmp_path, content, name="jobs.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("__", "."))
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "shop.xlsx")
    return tmp_path / "shop.xlsx"
