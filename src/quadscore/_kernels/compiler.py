"""Numba's compiler, without the work that our kernels do not need.

By itself, Numba optimises every function and turns it into machine code, and then does both again
inside each caller, at every level of the calls. Here a *part*, which is a function that only
kernels call, is left as LLVM's unoptimised code. A kernel gathers its parts and optimises them
once. None of this changes the arithmetic.

This file uses Numba's private names, so `jit` loads it only with the releases that it was tested
with. Run `make test-lowest` after changing it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler, typed_passes, types, untyped_passes
from numba.core.registry import CPUDispatcher

from quadscore._kernels import stock
from quadscore._kernels.cache import cache_for

# References to arrays are not counted, and no entry is made for C.
_OPTIONS = {**stock.OPTIONS, "_nrt": False, "no_cfunc_wrapper": True}

# These passes serve closures, comprehensions and expressions on whole arrays. Kernels have none.
_UNUSED_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)


class _Library(codegen.JITCodeLibrary):
    """LLVM's code for one Python function, which is not optimised as it is added."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _PartLibrary(_Library):
    """The code of one part, which is neither linked to its callees nor optimised."""

    def add_ir_module(self, module: Any) -> None:
        # Unless a part asks to be inlined, it stays a call, so that its code is made only once.
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Give a kernel the code of this part, with that of everything which it reaches."""
        module = self._own_code().clone()
        reached = list(dict.fromkeys(self._linking_libraries))
        for library in reached:  # The list grows as the callees of callees are found.
            if not isinstance(library, _PartLibrary):
                module.link_in(library._get_module_for_linking(), preserve=True)
                continue
            module.link_in(library._own_code(), preserve=True)
            for callee in library._linking_libraries:
                if callee not in reached:
                    reached.append(callee)
        return module

    def _own_code(self) -> Any:
        return super()._get_module_for_linking()


class _KernelLibrary(_Library):
    """The code of a kernel, which is optimised together with its parts."""

    def _optimize_final_module(self) -> None:
        # Once LLVM knows that a part has no other callers, it drops the arguments that are unused.
        # That copy must be private. An internal one keeps its name in the process, and any later
        # Numba code that needs the same function would be linked to it.
        for function in self.get_defined_functions():
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.private
        options = binding.create_pipeline_tuning_options(speed_level=3)
        # The loops that matter are unrolled and vectorised by hand.
        options.loop_unrolling = False
        options.slp_vectorization = False
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


_FunctionType: Any = types.functions.BaseFunction
_find_signature = _FunctionType.get_call_type
_signatures: dict[Any, Any] = {}


def _find_signature_once(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Find the signature of a call with these types of argument, and remember it.

    Numba tries dozens of definitions for each `+` and `[]`, and does so several times over.
    """
    if kws:
        return _find_signature(function, context, args, kws)
    key = (function, *args)
    if key not in _signatures:
        _signatures[key] = _find_signature(function, context, args, kws)
    return _signatures[key]


class KernelCompiler(compiler.CompilerBase):
    """The compiler of a function that Python calls."""

    library_class: Any = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        # Numba compiles under a global lock, so no one else's code meets this replacement.
        previous = _FunctionType.get_call_type
        _FunctionType.get_call_type = _find_signature_once
        try:
            return super().compile_extra(function)
        finally:
            _FunctionType.get_call_type = previous

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]


class PartCompiler(KernelCompiler):
    """The compiler of a part."""

    library_class = _PartLibrary

    def define_pipelines(self) -> list[Any]:
        # Python never calls a part, so Numba needs its executable only as a key to find its code.
        # The context that is changed here is a copy, made for this one function.
        self.state.targetctx.get_executable = lambda *_: object()
        return super().define_pipelines()


class Part(CPUDispatcher):
    """A part, which is compiled once for each set of argument types."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile it again for each constant that a caller passes, such as 0 or False.
        args = [types.unliteral(kind) for kind in args]
        kws = {name: types.unliteral(kind) for name, kind in dict(kws).items()}
        return super().get_call_template(args, kws)

    def add_overload(self, result: Any) -> None:
        # Numba would also enter it in the table of what Python can call.
        self.overloads[tuple(result.signature.args)] = result


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    compiled = stock.njit(function, nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)
    compiled._cache = cache_for(function)  # `cache=True` would insist on a writable folder.
    return compiled


def part(function: Callable[..., Any], forceinline: bool) -> Callable[..., Any]:
    """Compile a function that only kernels call."""
    options = {"nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline, **_OPTIONS}
    return Part(function, targetoptions=options, pipeline_class=PartCompiler)
