"""One plant on one path, line by line, as an accountant would lay it out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from settlement.finance.appraisal import Project
from settlement.finance.books import Books
from settlement.finance.terms import Financing
from settlement.products.product import IncomeCurve
from settlement.rules import Array


@dataclass(frozen=True)
class Account:
    """Lines run from year 0. `owners` and `lenders` have the same lines, each on the income that it counts."""

    name: str
    terms: Financing
    figures: dict[str, float]
    shared: dict[str, Array]
    owners: dict[str, Array]
    lenders: dict[str, Array] | None  # None if they count what the owners do


def account_of(project: Project, path: int, contract: int, name: str) -> Account:
    terms, life = project.terms, project.generation_mwh.shape[1]
    year = np.arange(life + 1.0)
    index = (1 + terms.inflation) ** year
    capex, opex = float(project.capex[contract]), float(project.opex[contract])
    transfers_rate = float(np.broadcast_to(project.transfers_rate, project.capex.shape)[contract])

    def line(values: Array) -> Array:
        """From year 1, and zero after they end."""
        values = values[path, :, contract] if values.ndim == 3 else values[:, contract]
        return np.pad(values, (1, life - len(values)))

    outlay = np.zeros(life + 1) if project.outlays is None else line(project.outlays)
    shared = dict(
        zip(
            ("generation_mwh", "guarantee", "service", "interest", "tax_depreciation", "book_depreciation"),
            map(line, (project.generation_mwh, project.guarantee, *project.debt, *project.depreciation)),
            strict=True,
        )
    )
    running = opex * (year > 0) + terms.balancing_cost * shared["generation_mwh"]
    shared |= {
        "year": year,
        "index": index,
        "outlay": outlay,
        "costs": running + terms.guarantee_cost_rate * shared["guarantee"],
        "bought": outlay * index + capex * (year == 0),
        "write_off_years": np.clip(life - year, 1, terms.depreciation_years),
        "equity_flow": project.equity_flows[:, contract, path],
    }

    def case(income: IncomeCurve, books: Books) -> dict[str, Array]:
        lines = {"payment": line(income.scaled), "other_income": line(income.fixed)}
        lines["ceiling"], lines["withheld"] = map(line, income.capped) if income.capped else (0 * year,) * 2
        if books is project.books and project.later_income is not None:
            lines["other_income"][income.fixed.shape[1] + 1 :] = project.later_income[path, :, contract]
        revenue = lines["payment"] + np.minimum(lines["ceiling"], lines["withheld"]) + lines["other_income"]
        mine = books.only(np.array([contract * books.other.shape[2] + path]))
        years: list[tuple[float, ...]] = [(0.0, 0.0, 0.0, terms.deduction_share * capex)]
        years += [tuple(v.item() for v in (profit, *taxed)) for profit, taxed in mine.years(np.ones(1))]
        profit, tax, losses, left = np.array(years).T
        count = len(years)
        taxable = np.maximum(profit - np.roll(losses, 1), 0.0)
        gap = (shared["tax_depreciation"] - shared["book_depreciation"])[:count]
        cash = profit + (shared["interest"] + shared["tax_depreciation"])[:count]
        return {key: values[:count] for key, values in lines.items()} | {
            "revenue": revenue[:count],
            "transfers": transfers_rate * (revenue - np.minimum(lines["other_income"], 0.0))[:count],
            "cash": cash,
            "profit": profit,
            "losses": losses,
            "taxable": taxable,
            "floor": terms.minimum_tax_rate * np.maximum(np.minimum(profit, taxable) + gap, 0.0),
            "deduction": np.append(0.0, -np.diff(left)),
            "deduction_left": left,
            "tax": tax,
            "cover": (cash - tax) / np.where(shared["service"] > 0, shared["service"], np.nan)[:count],
        }

    results = ("npv", "irr", "lcoe", "lowest_debt_cover")
    figures = {key: float(getattr(project, key)[path, contract]) for key in results}
    figures |= {"price": float(project.price[contract]), "capex": capex, "opex": opex}
    return Account(
        name,
        terms,
        figures | {"transfers_rate": transfers_rate},
        shared,
        case(project.income, project.books),
        case(project.contracted_income, project.lenders_books) if project.contracted_income else None,
    )
