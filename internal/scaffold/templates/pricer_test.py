import math
import runpy
import subprocess
import unittest

import krigo

plugin = runpy.run_path("krigo-plugin-NAME")


class Test(unittest.TestCase):
    def test_it_conforms(self):
        subprocess.run(["krigo", "plugin", "test", "./krigo-plugin-NAME"], check=True)

    def test_a_strike_at_the_median_pays_half_the_time(self):
        market = krigo.Market({"ACME": 100, "vol:ACME": 0.2, "dividend:ACME": 0, "rate": 0.02})  # the rate is half the variance
        terms = plugin["Terms"](krigo.Equity("ACME"), strike=100, maturity=krigo.Time(1))
        self.assertAlmostEqual(plugin["Pricer"]().price(terms, krigo.States(market))[0], math.exp(-0.02) / 2)
