import os


def build(inputs, context):
    return {"day": [context.partition.start.date()], "process": [os.getpid()]}
