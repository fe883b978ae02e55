# The ten-day VaR and ES of a small book, by a surrogate that is checked against full repricing.
#
#   krigo plan            what it would cost
#   krigo run             a summary
#   krigo run --out out   a report, and every table as CSV

# Set it with --var limit=5000, or with KRIGO_VAR_limit.
variable "limit" {
  description = "The most that the 99% VaR may be."
  default     = 25000
}

# Today's market. To estimate it from prices, put history = "prices.csv" in place of the equities.
market {
  rate        = 0.03
  correlation = 0.4

  equity "ACME" {
    spot = 100
    vol  = 0.25
  }

  equity "BOLT" {
    spot = 50
    vol  = 0.4
  }
}

# A row for each trade, in CSV or .xlsx. krigo plugin describe barrier lists a product's terms.
portfolio "book" {
  file = "trades.csv"
}

# Or "historical", "file" or "stress".
scenarios "simulated" "ten_days" {
  count        = 20000
  horizon_days = 10
}

# Any surrogate will do here. krigo plugin list shows them.
surrogate "gp" "gp" {}

valuation "fast" {
  portfolio = portfolio.book

  # Without this block, every scenario is repriced in full.
  proxy {
    surrogate = surrogate.gp
  }
}

measure "var" "tail" {
  valuation  = valuation.fast
  scenarios  = scenarios.ten_days
  confidence = [0.975, 0.99]
}

# A check that fails makes the run exit with 3.
check "limit" {
  condition = measure.tail.tables.risk[1].var < var.limit
  message   = "VaR is over its limit."
}
