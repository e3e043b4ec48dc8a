"""The authoring API, and a design as its author posed it. It imports no back end."""
