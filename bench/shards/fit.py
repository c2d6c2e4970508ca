"""Dask's side of main.js: python3 fit.py FOLDER SHARDS qr|normal"""
import os
import resource
import sys
import time

# Dask runs one block on each core, and its manual advises one BLAS thread for each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import dask
import dask.array as da
import numpy as np

folder, shards, method = sys.argv[1], int(sys.argv[2]), sys.argv[3]
block_rows = int(os.environ.get("DASK_BLOCK_ROWS", 10_000))


def rows_of(path, start):
    return np.array(np.load(path, mmap_mode="r")[start : start + block_rows])


def scanned(stem):
    blocks = []
    for shard in range(shards):
        path = f"{folder}/{stem}-{shard}.npy"
        rows, cols = np.load(path, mmap_mode="r").shape
        for start in range(0, rows, block_rows):
            shape = (min(block_rows, rows - start), cols)
            blocks.append(da.from_delayed(dask.delayed(rows_of)(path, start), shape, float))
    return da.concatenate(blocks)


start = time.perf_counter()
X, y = scanned("X"), scanned("y")
if method == "qr":
    # The R of [X y], as matplan does it. da.linalg.lstsq would also form Q, and hold it.
    R = da.linalg.tsqr(da.hstack([X, y]).rechunk({1: -1}))[1].compute()
    beta = np.linalg.solve(R[:-1, :-1], R[:-1, -1:])
else:
    beta = np.linalg.solve(*dask.compute(X.T @ X, X.T @ y))
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
error = abs(beta[:, 0] - np.linspace(1, 2, len(beta))).max()
print(f"{seconds:.2f} s, {X.nbytes / 1e6 / seconds:.0f} MB/s, peak {peak:.0f} MB, error {error:.6e}")
