"""numba's compiler, without the work whose result never runs.

numba optimises every function and turns it into machine code, and then does both again for the copy that it links
into each caller. Of a helper, which is a function that Python cannot call, only those copies run.
"""

from typing import Any

from numba.core import codegen, compiler
from numba.core.environment import lookup_environment

# These are the beginnings of mangled names.
_COMPILED_FUNCTION = "_ZN"
_OUR_FUNCTION = "_ZN8reassign"
_WRAPPERS = ("_ZN7cpython", "cfunc.")
_ENVIRONMENT = "_ZN08NumbaEnv"


class _NoMachineCode:
    """Stands in for a helper's code generator, which has no address at which to store the helper's environment."""

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _Library(codegen.JITCodeLibrary):
    _is_helper = False

    @property
    def codegen(self) -> Any:
        return _NoMachineCode() if self._is_helper else self._codegen

    def _defined_functions(self) -> list[Any]:
        return [function for function in self._final_module.functions if not function.is_declaration]

    def _optimize_functions(self, module: Any) -> None:
        """numba would also build a pipeline of passes for each function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def finalize(self) -> None:
        names = [function.name for function in self._defined_functions()]
        is_compiled = any(name.startswith(_COMPILED_FUNCTION) for name in names)
        self._is_helper = is_compiled and not any(name.startswith(_WRAPPERS) for name in names)
        if self._is_helper:
            self._keep_step_apart()
        super().finalize()

    def _keep_step_apart(self) -> None:
        """Before its loops are vectorised a step looks small enough to inline, and in its caller they might not be."""
        for function in self._defined_functions():
            is_ours = function.name.startswith(_OUR_FUNCTION)
            if is_ours and not any(b"alwaysinline" in attributes for attributes in function.attributes):
                function.add_function_attribute("noinline")

    def _optimize_final_module(self) -> None:
        if not self._is_helper:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_helper:
            self._finalized = True
            return
        super()._finalize_final_module()
        for variable in self._final_module.global_variables:  # A `print` in a helper needs its environment.
            if variable.name.startswith(_ENVIRONMENT) and (environment := lookup_environment(variable.name)):
                self._codegen.set_env(variable.name, environment)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self._is_helper else int(super().get_pointer_to_function(name))


class Pipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        """The helpers that numba brings, such as `min`, are compiled meanwhile, and so are treated in the same way."""
        generator = self.state.targetctx.codegen()
        usual = generator._library_class
        generator._library_class = _Library  # This thread holds the compiler's lock.
        try:
            return super().compile_extra(function)
        finally:
            generator._library_class = usual
