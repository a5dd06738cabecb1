"""Counts vector arithmetic in the machine code of the hottest kernels, on x86.

python -m asv_benchmarks.instructions
"""

import os
import re
import tempfile

ARITHMETIC = re.compile(
    r"^\s+v(?:p(?:mul|add|sub|ternlog|xor|srl|cmp)\w*|(?:add|mul)[ps]d)\s.*", re.M
)


def main():
    from fastresample._kernels.random import indices, poisson
    from fastresample._kernels.sums import adders, counted, masks

    print("| Kernel | 512-bit | 256-bit | narrower |\n|---|---|---|---|")
    for kernel in (
        indices.fill_indices,
        poisson.fill_counts,
        counted._add_weighted,
        adders.ADD_DRAWN[1],
        adders.ADD_ROWS[8],
        adders.ADD_DRAWN[8],
        masks.sum_masked,
    ):
        lines = ARITHMETIC.findall(kernel.dispatcher.inspect_asm(kernel.argument_types))
        wide, half = (sum(register in line for line in lines) for register in ("zmm", "ymm"))
        print(f"| `{kernel.function.__name__}` | {wide} | {half} | {len(lines) - wide - half} |")


if __name__ == "__main__":
    # Stored kernels cannot show their code.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        main()
