# Which surrogate suits a book of American options, what it costs, and what makes up the risk.

variable "prices" {
  description = "A date column, and closes for each equity. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

market {
  history = var.prices
  rate    = 0.05
}

portfolio "book" {
  table = flatten([for name, spot in last_prices(var.prices) : [
    for moneyness, size in { 0.9 = -2, 1.05 = 1 } : {
      id         = "${name} ${moneyness}"
      type       = "american"
      underlying = name
      option     = "put"
      strike     = moneyness * spot
      maturity   = 0.5
      quantity   = size * ceil(100000 / spot)
      sector     = name
    }
  ]])
}

scenarios "simulated" "month" {
  count        = 20000
  horizon_days = 21
}

surrogate "gp" "gp" {}
surrogate "chebyshev" "chebyshev" {}
surrogate "neural" "neural" {}
surrogate "taylor" "taylor" {}

valuation "full" {
  portfolio = portfolio.book
}

valuation "by" {
  for_each  = { gp = surrogate.gp, chebyshev = surrogate.chebyshev, neural = surrogate.neural, taylor = surrogate.taylor }
  portfolio = portfolio.book

  proxy {
    surrogate = each.value
    points    = 17
  }
}

measure "compare" "race" {
  reference  = valuation.full
  candidates = valuation.by
  scenarios  = scenarios.month
}

measure "var" "tail" {
  valuation        = valuation.by["gp"]
  scenarios        = scenarios.month
  confidence       = 0.99
  contributions_by = "sector"
}

measure "greeks" "greeks" {
  valuation = valuation.by["gp"]
}
