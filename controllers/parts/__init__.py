"""Parts of a stability controller: sensing, references, design models and activation."""
