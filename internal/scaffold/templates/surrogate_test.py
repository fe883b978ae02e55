import runpy
import subprocess
import unittest

import numpy as np

plugin = runpy.run_path("krigo-plugin-NAME")


class Test(unittest.TestCase):
    def test_it_conforms(self):
        subprocess.run(["krigo", "plugin", "test", "./krigo-plugin-NAME"], check=True)

    def test_it_joins_the_points(self):
        model = plugin["Surrogate"]().fit(np.array([[3.0], [1.0]]), np.array([30.0, 10.0]))
        self.assertEqual(model.predict(np.array([[2.0]]))[0], 20)
