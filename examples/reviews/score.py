import math

import pyarrow as pa

from words import words_of


def build(inputs, context):
    weights = {row["word"]: row["weight"] for row in inputs["model"].to_pylist()}
    reviews = inputs["reviews"]
    odds = [math.fsum(weights.get(word, 0) for word in words_of(body)) for body in reviews["body"].to_pylist()]
    return reviews.append_column("score", pa.array([1 / (1 + math.exp(-value)) for value in odds], pa.float64()))
