# One-day VaR by five methods, each held to the same tests.

variable "prices" {
  description = "A date column, and closes. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

variable "from" {
  default = "2025-01-01"
}

variable "to" {
  default = null
}

locals {
  series = keys(last_prices(var.prices))
  methods = {
    historical = { method = "historical", calibrate = false }
    ewma       = { method = "ewma", calibrate = false }
    filtered   = { method = "filtered", calibrate = false }
    pattern    = { method = "pattern", calibrate = false }
    calibrated = { method = "pattern", calibrate = true }
  }
}

surrogate "local_gp" "local" {
  neighbours = 50
}

measure "backtest" "by" {
  for_each  = local.methods
  method    = each.value.method
  calibrate = each.value.calibrate
  surrogate = surrogate.local
  history   = var.prices
  weights   = { for name in local.series : name => 1 / length(local.series) }
  from      = var.from
  to        = var.to
}
