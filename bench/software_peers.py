"""Other Reed-Solomon libraries, for codes without the dual basis.

Only libfec takes a root step other than 1, and wide symbols, each of which it wants in an int32.

Each takes whole codewords, one to a row. It may change them in place, and returns the result.
"""

import os
import subprocess
from collections.abc import Callable
from ctypes import CDLL, c_size_t, c_void_p
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irsfec.model import Code
from irsfec.model.errors import ToolError

Codewords = NDArray[np.integer]


class Peer(NamedTuple):
    name: str
    #: Overwrites the parity.
    encode: Callable[[Codewords], Codewords]
    decode: Callable[[Codewords], Codewords]
    #: How many blocks make a run long enough to time.
    blocks: int


def libfec(code: Code, folder: Path) -> Peer:
    library = build_with_libfec("libfec_loop", folder)
    start = library.init_rs_int if code.is_wide else library.init_rs_char
    start.restype = c_void_p
    roots, fill = (code.first_root, code.root_step, code.parity), code.field.size - 1 - code.n
    codec = c_void_p(start(code.symbol_bits, code.poly, *roots, fill))

    def loop(function: Callable[..., None], *sizes: int) -> Callable[[Codewords], Codewords]:
        def run(words: Codewords) -> Codewords:
            function(codec, c_void_p(words.ctypes.data), *map(c_size_t, (len(words), *sizes)))
            return words

        return run

    encode = loop(library.encode_all_wide if code.is_wide else library.encode_all, code.n, code.k)
    decode = loop(library.decode_all_wide if code.is_wide else library.decode_all, code.n)
    return Peer("libfec, in a C loop", encode, decode, blocks=1000)


def build_with_libfec(name: str, folder: Path) -> CDLL:
    source, target = Path(__file__).with_name(f"{name}.c"), folder / f"{name}.so"
    command = [os.environ.get("CC", "cc"), "-O2", "-shared", "-fPIC", source, "-o", target, "-lfec"]
    try:
        subprocess.run(command, check=True, capture_output=True, text=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise ToolError(
            f"{getattr(error, 'stderr', error)}\n"
            "The comparison needs libfec and a C compiler. "
            "On Debian or Ubuntu: sudo apt-get install libfec-dev gcc"
        ) from None
    return CDLL(str(target))


def galois(code: Code) -> Peer:
    import galois
    import numba

    numba.set_num_threads(1)  # galois would use every core.

    field = galois.GF(256, irreducible_poly=code.poly)
    codec = galois.ReedSolomon(255, 255 - code.parity, field=field, c=code.first_root)
    return Peer(
        f"galois {version('galois')}, batched",
        lambda words: np.asarray(codec.encode(field(words[:, : code.k]))),
        lambda words: np.asarray(codec.decode(field(words), output="codeword")),
        blocks=10,
    )


def reedsolo(code: Code) -> Peer:
    import reedsolo

    codec = reedsolo.RSCodec(code.parity, nsize=code.n, fcr=code.first_root, prim=code.poly)

    def as_words(data: bytearray) -> Codewords:
        return np.frombuffer(data, np.uint8).reshape(-1, code.n)

    return Peer(
        f"reedsolo {version('reedsolo')}, pure Python",
        lambda words: as_words(codec.encode(words[:, : code.k].tobytes())),
        lambda words: as_words(codec.decode(words.tobytes())[1]),
        blocks=4,
    )
