"""The retrieval methods. To add one, write its file, list it here, and name it in `settings.MethodName`."""

from ramanem.methods import derivative, em, guided, lm, tikhonov

METHODS = {module.METHOD.name: module.METHOD for module in (em, tikhonov, lm, derivative, guided)}
