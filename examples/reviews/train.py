"""Naive Bayes: a word's weight is how much likelier it is in a good review than in a bad one."""
import math
from collections import Counter

from words import words_of


def build(inputs, context):
    rows = inputs["rated"].to_pylist()
    good = [words_of(row["body"]) for row in rows if row["stars"] >= 4]
    bad = [words_of(row["body"]) for row in rows if row["stars"] <= 2]
    context.log.info(f"Learning from {len(good)} good and {len(bad)} bad reviews.")
    in_good, in_bad = (Counter(word for review in reviews for word in review) for reviews in (good, bad))
    return [
        {"word": word, "weight": math.log((in_good[word] + 1) / (len(good) + 2) / ((in_bad[word] + 1) / (len(bad) + 2)))}
        for word in in_good | in_bad
    ]
