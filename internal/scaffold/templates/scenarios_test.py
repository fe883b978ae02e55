import runpy
import subprocess
import unittest

import numpy as np

import krigo

plugin = runpy.run_path("krigo-plugin-NAME")


class Test(unittest.TestCase):
    def test_it_conforms(self):
        subprocess.run(["krigo", "plugin", "test", "./krigo-plugin-NAME"], check=True)

    def test_a_sure_crash_takes_its_share(self):
        market = krigo.ScenarioMarket(krigo.Market({"A": 100, "vol:A": 0}), equities=[krigo.Equity("A")])
        generator = plugin["Generator"](count=2, crash_probability=1, crash=0.25)
        moved = generator.generate({"A": np.full(2, 100.0)}, krigo.Step(market, count=2))
        self.assertEqual(list(moved["A"]), [75, 75])
