"""Write Krigo's pricers, surrogates, measures, data sources and scenario generators in Python.

A component is a dataclass that derives from Pricer, Surrogate, Measure, DataSource or Generator, and its fields are its settings.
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
    "Array", "CashPayer", "Classification", "Classifier", "Component", "Conditioning", "Currency", "DISCOUNT",
    "DataSource", "Description", "Equity", "Factor", "Field", "File", "Generator", "History", "Invalid", "Limited",
    "Market", "Measure", "Memory", "Model", "PathState", "Plan", "Position", "Pricer", "RATE", "RegulatoryLeg",
    "RegulatoryOption", "RegulatoryTranche", "Report", "ScenarioInfo", "ScenarioMarket", "Scenarios", "Series",
    "Stateful", "States", "Step", "Surrogate", "Table", "Time", "UncertainModel", "Valuation", "Values", "data",
    "from_bytes", "generator", "measure", "observed", "pricer", "serve", "surrogate", "to_bytes",
]
