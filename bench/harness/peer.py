"""Runs NumPy and SciPy for the benchmark: one JSON request a line in, one JSON reply out."""
import json
import sys
import time

import numpy as np
import scipy
import scipy.io
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

scopes = {}


def answer(request):
    scope = scopes.setdefault(request["scope"], {"np": np, "scipy": scipy})
    if "drop" in request:
        del scopes[request["scope"]]
    elif "load" in request:
        array = np.fromfile(request["load"], dtype=request["dtype"])
        scope[request["name"]] = array.reshape(request["shape"])
    elif "exec" in request:
        exec(request["exec"], scope)
    elif "save" in request:
        result = eval(request["eval"], scope)
        np.asarray(result, dtype="float64").tofile(request["save"])
    else:
        code = compile(request["eval"], "formula", "eval")
        start = time.perf_counter()
        for _ in range(request["count"]):
            eval(code, scope)
        return 1000 * (time.perf_counter() - start) / request["count"]


for line in sys.stdin:
    try:
        print(json.dumps({"result": answer(json.loads(line))}), flush=True)
    except Exception as error:
        print(json.dumps({"error": repr(error)}), flush=True)
