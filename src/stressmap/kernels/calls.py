"""Calling one kernel from another by its address.

Numba compiles a kernel that is called by name once more within each caller, and a new user waits
for that.
"""

from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..errors import InputError
from .jit import NEEDS_COMPILER

_addresses: dict[Any, int] = {}


def address_of(kernel: Any, *arguments: Any) -> int:
    """Where the kernel's code is. It returns nothing, and always gets arguments of these types."""
    if numba.config.DISABLE_JIT:
        raise InputError(NEEDS_COMPILER)
    if kernel not in _addresses:
        signature = tuple(map(numba.typeof, arguments))
        kernel.compile(signature)
        compiled = kernel.overloads[signature]
        _addresses[kernel] = compiled.library.get_pointer_to_function(
            compiled.fndesc.llvm_func_name
        )
    return _addresses[kernel]


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Run the kernel at an address on a tuple of arguments. Nothing checks their types."""
    kinds = tuple(arguments)

    def build(context: Any, builder: Any, _: Any, given: Any) -> None:
        function_type = context.call_conv.get_function_type(types.none, kinds)
        function = builder.inttoptr(given[0], function_type.as_pointer())
        values = cgutils.unpack_tuple(builder, given[1], len(kinds))
        context.call_conv.call_function(builder, function, types.none, kinds, values)

    return types.void(types.int64, arguments), build
