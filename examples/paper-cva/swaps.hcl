# The CVA of 20 swaps on 11 short rates and 10 FX rates, in full and by proxy. The market is invented.

variable "paths" {
  default = 20000
}

variable "steps" {
  default = 100
}

variable "valuations" {
  default = ["full", "fast"]
}

locals {
  codes = ["EUR", "USD", "GBP", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN"]
}

market {
  base_currency = "EUR"
  correlation   = "../data/swaps-correlation.csv"

  dynamic "currency" {
    for_each = local.codes
    labels   = [currency.value]

    content {
      rate           = 0.02 + 0.002 * currency.key
      mean_reversion = 0.05 + 0.01 * currency.key
      rate_vol       = 0.008 + 0.0005 * currency.key
      fx             = 1 - 0.05 * currency.key
      fx_vol         = currency.key == 0 ? 0 : 0.1
    }
  }
}

portfolio "book" {
  table = [for i in range(20) : {
    id         = "swap ${i}"
    type       = "swap"
    currency   = local.codes[i % 11]
    notional   = 1000000
    direction  = i % 3 == 0 ? "receiver" : "payer"
    fixed_rate = 0.02 + 0.002 * (i % 11) + 0.001 * (i % 5 - 2)
    maturity   = 5 + i % 6
    frequency  = 2
  }]
}

scenarios "simulated" "paths" {
  count = var.paths
  until = 10
  steps = var.steps
}

surrogate "gp" "gp" {}

valuation "full" {
  portfolio = portfolio.book
}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.gp
    points    = 40
  }
}

measure "cva" "by" {
  for_each    = var.valuations
  valuation   = { full = valuation.full, fast = valuation.fast }[each.key]
  scenarios   = scenarios.paths
  cds_spreads = { 1 = 0.008, 3 = 0.01, 5 = 0.012, 10 = 0.014 }
}

check "proxy_agrees" {
  condition = max([for m in measure.by : m.values.cva]...) / min([for m in measure.by : m.values.cva]...) < 1.0005
  message   = "The proxy's CVA is more than 0.05% from full repricing's."
}
