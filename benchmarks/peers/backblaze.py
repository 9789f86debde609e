"""The columns that our lake keeps, which every peer must load too."""

TEXT = ["serial_number", "model", "datacenter", "vault_id", "pod_id", "pod_slot_num"]
NUMBERS = [
    "capacity_bytes",
    "failure",
    *(f"smart_{attribute}_raw" for attribute in (5, 9, 184, 187, 188, 194, 197, 198, 199)),
]
COLUMNS = ["date", *TEXT, *NUMBERS]
