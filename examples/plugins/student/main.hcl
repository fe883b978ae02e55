# The one-day VaR of a share under normal moves, and under Student-t moves of the same variance.

plugin "student" { version = "~> 1.0" }

market {
  equity "ACME" {
    spot = 100
    vol  = 0.25
  }
}

portfolio "book" {
  table = [{ id = "shares", type = "stock", underlying = "ACME", quantity = 1000 }]
}

valuation "full" {
  portfolio = portfolio.book
}

scenarios "simulated" "normal" {
  count        = 200000
  horizon_days = 1
}

scenarios "student" "fat" {
  count        = 200000
  horizon_days = 1
  degrees      = 4
}

measure "var" "tail" {
  for_each   = { normal = scenarios.normal, student = scenarios.fat }
  valuation  = valuation.full
  scenarios  = each.value
  confidence = 0.99
}
