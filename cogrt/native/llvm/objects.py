"""From LLVM IR to object code. It is for the architecture, not this processor, so nodes can share one cache."""

from functools import cache, lru_cache
from hashlib import sha256
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from cogrt.native.llvm.cache import Cache

_PASSES = {
    False: ("sroa", "simplify_cfg"),
    True: ("always_inliner", "sroa", "simplify_cfg", "jump_threading", "instruction_combine", "simplify_cfg"),
}
"""By whether the code is optimised. They are few, since a run gains nothing until they are done."""
_cache = cache(Cache)


@cache
def target_machine(optimise: bool) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=int(optimise), reloc="pic", codemodel="small")


@lru_cache(128)
def object_code(text: str, optimise: bool) -> bytes:
    recipe = (llvmlite.__version__, llvm.llvm_version_info, llvm.get_process_triple(), _PASSES, optimise)
    key = sha256(f"{recipe}{text}".encode()).hexdigest()
    if (code := _cache().read(key)) is None:
        _cache().write(key, code := _compile(text, optimise))
    return code


def _compile(text: str, optimise: bool) -> bytes:
    module, machine = llvm.parse_assembly(text), target_machine(optimise)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    for name in _PASSES[optimise]:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return bytes(machine.emit_object(module))
