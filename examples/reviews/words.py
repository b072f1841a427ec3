import re


def words_of(body):
    return set(re.findall(r"[a-z]+", body.lower()))
