"""Run by a Python that has stormpy: FILE, then a time or `mttf`. Prints Storm's result."""

import sys

import stormpy
import stormpy.dft

path, question = sys.argv[1:]
tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(path))
environment = stormpy.dft.DftEnvironment()
environment.analysis_environment.use_modularisation = question != "mttf"
formula = 'Tmin=? [F "failed"]' if question == "mttf" else f'Pmin=? [F<={question} "failed"]'
[result] = stormpy.dft.analyze_dft(tree, stormpy.parse_properties(formula), environment=environment)
print(f"\n{result}")
