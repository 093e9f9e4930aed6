"""From LLVM IR to addresses in this process."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from cogrt.native.llvm.cache import Cache

_PASSES = {
    False: ("sroa", "simplify_cfg"),
    True: ("always_inliner", "sroa", "simplify_cfg", "jump_threading", "instruction_combine", "simplify_cfg"),
}
"""By whether the code is optimised. They are few, since the program waits for them."""


class Linker:
    """Code is made for the architecture, not for this processor, so nodes that share a home folder can share it."""

    def __init__(self) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_triple(llvm.get_process_triple())
        self._machines = {
            level: target.create_target_machine(opt=int(level), reloc="pic", codemodel="small") for level in _PASSES
        }
        self._recipe = repr((llvmlite.__version__, llvm.llvm_version_info, target.triple, _PASSES))
        self._jit = llvm.create_lljit_compiler(use_jit_link=True)
        self._cache = Cache()
        self._libraries: list[Any] = []

    def link(
        self, texts: list[tuple[str, bool]], imports: Mapping[str, int], exports: Iterable[str], patient: bool
    ) -> dict[str, int]:
        """Each text comes with whether to optimise it."""
        builder = llvm.JITLibraryBuilder().add_current_process()
        for text, optimise in texts:
            key = sha256(f"{self._recipe}{optimise}{text}".encode()).hexdigest()
            if (code := self._cache.read(key)) is None:
                with self._cache.claim(key, patient):
                    if (code := self._cache.read(key)) is None:
                        self._cache.write(key, code := self._compile(text, optimise))
            builder.add_object_img(code)
        for name, address in imports.items():
            builder.import_symbol(name, address)
        for name in (wanted := list(exports)):
            builder.export_symbol(name)
        self._libraries.append(library := builder.link(self._jit, f"module{len(self._libraries)}"))
        return {name: library[name] for name in wanted}

    def _compile(self, text: str, optimise: bool) -> bytes:
        module, machine = llvm.parse_assembly(text), self._machines[optimise]
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        passes = llvm.create_new_module_pass_manager()
        for name in _PASSES[optimise]:
            getattr(passes, f"add_{name}_pass")()
        passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
        return bytes(machine.emit_object(module))
