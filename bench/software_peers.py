"""Other Reed-Solomon libraries, for codes with 8-bit symbols and no dual basis.

Only libfec takes a root step other than 1.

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

Codewords = NDArray[np.uint8]


class Peer(NamedTuple):
    name: str
    #: Overwrites the parity.
    encode: Callable[[Codewords], Codewords]
    decode: Callable[[Codewords], Codewords]
    #: How many blocks make a run long enough to time.
    blocks: int


def libfec(code: Code, folder: Path) -> Peer:
    library = build_with_libfec("libfec_loop", folder)
    library.init_rs_char.restype = c_void_p
    codec = c_void_p(
        library.init_rs_char(
            8, code.poly, code.first_root, code.root_step, code.parity, 255 - code.n
        )
    )

    def loop(function: Callable[..., None], *sizes: int) -> Callable[[Codewords], Codewords]:
        def run(words: Codewords) -> Codewords:
            function(codec, c_void_p(words.ctypes.data), *map(c_size_t, (len(words), *sizes)))
            return words

        return run

    encode = loop(library.encode_all, code.n, code.k)
    return Peer("libfec, in a C loop", encode, loop(library.decode_all, code.n), blocks=1000)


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
