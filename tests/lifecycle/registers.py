"""Importing tables that a test writes out, and workbooks made by another library than ours."""

import io

import openpyxl

from lifecycle import register
from model.actor import Actor
from store import log, sites

PLANNER = Actor("planner")


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def preview(database, content, **reading):
    with database.snapshot() as connection:
        return register.preview(connection, encoded(content), "in", register.Reading(**reading))


def apply(database, content, **reading):
    with database.transaction() as connection:
        return register.apply(
            connection, PLANNER, encoded(content), "in", register.Reading(**reading)
        )


def export(database, name, language="en"):
    with database.snapshot() as connection:
        return register.export(connection, name, language)


def stored(database):
    with database.snapshot() as connection:
        return sites.load(connection)


def revision(database):
    with database.snapshot() as connection:
        return connection.execute("SELECT revision FROM site").fetchone()[0]


def work_done(database):
    with database.snapshot() as connection:
        entries = log.entries(connection, kinds=("inspection", "replacement", "recoat"))
    return sorted((each.subject, str(each.day)) for each in entries)
