import runpy
import subprocess
import unittest

import numpy as np

plugin = runpy.run_path("krigo-plugin-NAME")


class Test(unittest.TestCase):
    def test_it_conforms(self):
        subprocess.run(["krigo", "plugin", "test", "./krigo-plugin-NAME"], check=True)

    def test_the_worst_come_first(self):
        self.assertEqual([r.loss for r in plugin["worst"](10, np.array([12.0, 7.0, 9.0]), 2)], [3, 1])
