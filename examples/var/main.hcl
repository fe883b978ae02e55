# VaR and ES of a book of shares and options, by full repricing and by a Gaussian process.

variable "prices" {
  description = "A date column, and closes for each equity. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

locals {
  # For each equity: shares worth 100,000, an American put, a short call and a knock-out call.
  trades = flatten([for name, spot in last_prices(var.prices) : [
    for trade in [
      { type = "stock", size = 1 },
      { type = "american", size = 2, terms = { option = "put", strike = 0.95 * spot, maturity = 1 } },
      { type = "european", size = -3, terms = { option = "call", strike = 1.05 * spot, maturity = 0.25 } },
      { type = "barrier", size = 2, terms = { option = "call", strike = spot, maturity = 0.5, barrier_type = "down_out", barrier = 0.85 * spot } },
    ] :
    merge(try(trade.terms, {}), {
      id         = "${name} ${trade.type}"
      type       = trade.type
      underlying = name
      quantity   = trade.size * ceil(100000 / spot)
    })
  ]])
}

market {
  history = var.prices
  rate    = 0.03
}

portfolio "book" {
  table = local.trades
}

scenarios "historical" "past" {
  count = 500
}

scenarios "simulated" "ten_days" {
  count        = 100000
  horizon_days = 10
}

surrogate "gp" "gp" {}

valuation "full" {
  portfolio = portfolio.book
}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.gp
    tolerance = 0.001
  }
}

measure "var" "historical" {
  valuation  = valuation.fast
  scenarios  = scenarios.past
  confidence = [0.975, 0.99]
}

measure "var" "by_proxy" {
  valuation  = valuation.fast
  scenarios  = scenarios.ten_days
  confidence = [0.975, 0.99]
}

measure "var" "in_full" {
  valuation  = valuation.full
  scenarios  = scenarios.ten_days
  confidence = [0.975, 0.99]
}

check "proxy_agrees" {
  condition = abs(measure.by_proxy.tables.risk[1].var / measure.in_full.tables.risk[1].var - 1) < 0.005
  message   = "The proxy's VaR is more than 0.5% from full repricing's."
}
