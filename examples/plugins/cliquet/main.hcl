# The exposure of a cliquet, whose resets fall between the dates of the paths. It pays only at its end,
# so until then its mean discounted value is today's: a martingale.

plugin "cliquet" { version = "~> 1.0" }

market {
  rate = 0.03

  equity "ACME" {
    spot = 100
    vol  = 0.25
  }
}

portfolio "book" {
  trade "cliquet" {
    type       = "cliquet"
    underlying = "ACME"
    initial    = 100
    resets     = [0.3, 0.4, 1, 1.3, 2]
    quantity   = 1e6
  }
}

valuation "full" {
  portfolio = portfolio.book
}

scenarios "simulated" "paths" {
  count = 20000
  until = 2
  steps = 8
}

measure "exposure" "profile" {
  valuation = valuation.full
  scenarios = scenarios.paths
}

check "martingale" {
  condition = alltrue([
    for date in measure.profile.tables.profile :
    abs(date.discounted_mean - measure.profile.values.base) <= 3 * date.ee_std_error + 1e-6
  ])
}
