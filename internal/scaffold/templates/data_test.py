import runpy
import subprocess
import unittest
from pathlib import Path

import krigo

plugin = runpy.run_path("krigo-plugin-NAME")


class Test(unittest.TestCase):
    def test_it_conforms(self):
        subprocess.run(["krigo", "plugin", "test", "./krigo-plugin-NAME"], check=True)

    def test_closed_positions_are_left_out(self):
        outputs = plugin["Source"](krigo.File(Path("positions.json"))).read(krigo.Report())
        self.assertEqual([trade.id for trade in outputs.trades], ["ACME", "BOLT"])
        self.assertEqual(outputs.market_value, 79000)
