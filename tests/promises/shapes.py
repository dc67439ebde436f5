def shape(value, place=""):
    """Each place in a JSON value, and the kind of what is there unless that is null."""
    found = {place}
    if isinstance(value, dict):
        return found.union(*(shape(item, f"{place}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return found.union([f"{place} is a list"], *(shape(item, f"{place}[]") for item in value))
    kinds = {str: "text", bool: "a boolean", int: "a number", float: "a number"}
    return found if value is None else {place, f"{place} is {kinds[type(value)]}"}
