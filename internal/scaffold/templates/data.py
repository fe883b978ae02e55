"""Serves the data source NAME: to start with, trades from a file of JSON."""

import json
from dataclasses import dataclass
from typing import Annotated

import krigo


@dataclass
class Trade:
    """A row of a table. For columns that are not known in advance, return a krigo.Table."""

    id: str
    type: str
    underlying: str
    quantity: float
    mark: Annotated[float, krigo.Field(unit="money")]


@dataclass
class Outputs:
    """The values and the tables that other blocks can use."""

    market_value: Annotated[float, krigo.Field(unit="money")]
    trades: list[Trade]


@dataclass
class Source(krigo.DataSource[Outputs]):
    """Positions in shares, from JSON."""

    file: Annotated[
        krigo.File, krigo.Field(example="positions.json", doc="A list of objects with ticker, shares and price."),
    ]

    def read(self, report: krigo.Report) -> Outputs:
        try:
            positions = json.loads(self.file.path.read_bytes())
            trades = [Trade(p["ticker"], "stock", p["ticker"], p["shares"], p["price"]) for p in positions]
        except (ValueError, KeyError, TypeError) as error:
            raise krigo.Invalid(f"it is not a list of positions: {error}", "file") from error
        for trade in trades:
            if trade.quantity == 0:
                report.warn(f"{trade.id} is closed, so it is left out")
        held = [trade for trade in trades if trade.quantity != 0]
        report.draw("Shares held", "bar", table="trades", x="id", y=["quantity"])
        return Outputs(sum(trade.quantity * trade.mark for trade in held), held)


if __name__ == "__main__":
    # Remove cacheable if read comes to use anything but its settings and their files, such as a database.
    krigo.serve(krigo.data("NAME", Source, version="0.1.0", cacheable=True))
