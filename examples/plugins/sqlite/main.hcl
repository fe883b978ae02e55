# One desk's trades, and the market, from a SQLite database. In this folder, with the Python SDK installed:
#
#   python3 -c "import sqlite3; sqlite3.connect('trades.db').executescript(open('trades.sql').read())"
#   mkdir -p ../built && cp ../krigo-plugin-sqlite ../built
#   krigo run --plugin-dir ../built

variable "database" {
  default = "trades.db"
}

variable "desk" {
  default = "flow"
}

data "sqlite" "equities" {
  database = var.database
  query    = "SELECT name, spot, vol FROM equities"
}

data "sqlite" "book" {
  database   = var.database
  query      = "SELECT * FROM trades WHERE status = 'live' AND desk = :desk ORDER BY id"
  parameters = { desk = var.desk }
}

market {
  as_of       = "2026-01-15"
  rate        = 0.03
  equities    = data.equities.tables.rows
  correlation = 0.5
}

portfolio "book" {
  table = data.book.tables.rows
}

scenarios "simulated" "ten_days" {
  count        = 10000
  horizon_days = 10
}

valuation "full" {
  portfolio = portfolio.book
}

measure "value" "today" {
  valuation = valuation.full
}

measure "var" "tail" {
  valuation = valuation.full
  scenarios = scenarios.ten_days
}

check "every_trade_is_priced" {
  condition = length(measure.today.tables.trades) == data.book.values.count
}
