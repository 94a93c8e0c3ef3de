"""Train the example model of instances/ on made-up loan applications, and export it.

python -m tools.train_example
"""

from pathlib import Path

import numpy as np
import onnxmltools
import xgboost
from onnxmltools.convert.common.data_types import FloatTensorType

FOLDER = Path(__file__).parents[1] / "instances"
FEATURES = ["age", "income", "debt", "defaults"]


def main() -> None:
    random, count = np.random.default_rng(1), 2000
    age, income = random.integers(18, 75, count), random.integers(10, 120, count)
    debt, defaults = random.integers(0, 60, count), random.poisson(0.5, count)
    merit = (income - debt) / 20 - 1.5 * defaults - (age < 25) - 0.5 + random.normal(size=count)
    model = xgboost.XGBClassifier(n_estimators=4, max_depth=2, learning_rate=0.6, n_jobs=1)
    model.fit(np.column_stack([age, income, debt, defaults]), merit > 0)
    columns = [("x", FloatTensorType([None, len(FEATURES)]))]
    graph = onnxmltools.convert_xgboost(model, "loans", columns)
    (FOLDER / "loans.onnx").write_bytes(graph.SerializeToString())
    model.get_booster().feature_names = FEATURES  # the converter takes only numbered features
    model.save_model(FOLDER / "loans.json")
    for node in graph.graph.node[0].attribute:
        if node.name == "nodes_modes":
            node.strings[0] = b"BRANCH_LEQ"
    (FOLDER / "loans-faulty.onnx").write_bytes(graph.SerializeToString())


if __name__ == "__main__":
    main()
