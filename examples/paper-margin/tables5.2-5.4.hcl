# The margin of a call in six months, by every method and for three close-out periods.

variable "paths" {
  default = 10000
}

variable "close_outs" {
  default = [0.01, 0.02, 0.027]
}

variable "seed" {
  default = 1
}

market {
  rate = 0.01

  equity "S" {
    spot = 100
    vol  = 0.3
  }
}

portfolio "call" {
  table = [{ id = "call", type = "european", underlying = "S", option = "call", strike = 100, maturity = 1 }]
}

scenarios "simulated" "paths" {
  count = var.paths
  times = [0.5]
  seed  = var.seed
}

valuation "full" {
  portfolio = portfolio.call
}

surrogate "polynomial" "degree" {
  for_each = range(1, 11)
  degree   = each.value
}

surrogate "kernel" "by" {
  for_each  = { for pair in setproduct(["nadaraya_watson", "local_linear"], ["silverman", "scott", "cv"]) : join(" ", pair) => pair }
  estimator = each.value[0]
  bandwidth = each.value[1]
}

surrogate "dcke" "dcke" {}

locals {
  surrogates = merge({ for degree, s in surrogate.degree : "degree ${degree}" => s }, surrogate.by, { dcke = surrogate.dcke })
  methods = {
    moments = { method = "moments", law = "normal" }
    skewed  = { method = "moments", law = "skewed" }
    fitted  = { method = "fitted", law = "normal" }
  }
}

measure "initial_margin" "nested" {
  for_each    = { for row in setproduct(var.close_outs, [100, 1000]) : join(", ", row) => row }
  valuation   = valuation.full
  scenarios   = scenarios.paths
  close_out   = each.value[0]
  method      = "nested"
  inner_paths = each.value[1]
  benchmark   = "exact"
}

measure "initial_margin" "regressed" {
  for_each  = { for row in setproduct(var.close_outs, keys(local.methods), keys(local.surrogates)) : join(", ", row) => row }
  valuation = valuation.full
  scenarios = scenarios.paths
  close_out = each.value[0]
  method    = local.methods[each.value[1]].method
  law       = local.methods[each.value[1]].law
  surrogate = local.surrogates[each.value[2]]
  labels    = "exact"
  benchmark = "exact"
}
