"""Write Krigo's pricers, surrogates and measures in Python.

A component is a dataclass that derives from Pricer, Surrogate or Measure, and its fields are its settings.
A plugin is an executable file named krigo-plugin-NAME that passes its components to serve().
"""

from ._data import DataSource, data
from ._declarations import CashPayer, Classification, Classifier, RegulatoryLeg, RegulatoryOption, RegulatoryTranche
from ._generator import Conditioning, Description, Generator, Plan, ScenarioMarket, Step, generator
from ._inputs import File, History, Series, Table
from ._market import DISCOUNT, RATE, Currency, Equity, Factor, Market, Memory, States, Time, observed
from ._measure import Measure, Position, Report, ScenarioInfo, Scenarios, Valuation, Values, measure
from ._pricer import Pricer, pricer
from ._schema import Component, Field, Invalid
from ._serve import serve
from ._state import PathState, Stateful
from ._surrogate import Limited, Model, Surrogate, UncertainModel, from_bytes, surrogate, to_bytes
from ._wire import Array

__all__ = [
    "CashPayer", "Classification", "Classifier", "RegulatoryLeg", "RegulatoryOption", "RegulatoryTranche",
    "Array", "Component", "Currency", "DISCOUNT", "Equity", "Field", "Invalid", "Limited", "Market", "Measure",
    "Model", "Position", "Pricer", "RATE", "Report", "ScenarioInfo", "Scenarios", "States", "Surrogate", "Time",
    "UncertainModel", "Valuation", "Values", "from_bytes", "measure", "pricer", "serve", "surrogate", "to_bytes",
    "Conditioning", "Description", "Factor", "Generator", "Memory", "PathState", "Plan", "ScenarioMarket", "Stateful", "Step",
    "generator", "observed",
]
__all__ += ["DataSource", "File", "History", "Series", "Table", "data"]
