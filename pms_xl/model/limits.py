"""Every size limit that refuses an input. docs/limits.md states them for users."""

UNPACKED_BYTES = 500_000_000  # of one workbook
PART_BYTES = 150_000_000  # of one sheet or other part that is parsed
TEXT_FILE_BYTES = 50_000_000  # of an Open-PSA or SHARPE file
CELLS = 2_000_000  # filled cells in the sheets that are read
COMPONENTS = 20_000
PHASES = 1_000
STRESS_ENTRIES = 2_000_000  # components x phases
SEQUENCE_LENGTH = 20_000  # phases in one mission
NESTING = 1_000  # brackets in an expression, elements in an XML file
GATES = 200_000  # in one phase; they may nest to any depth
TASKS = 1_000
RUNS = 1_000_000_000
PHASES_PER_RUN = 2_000_000  # in one sampled run
MISSIONS = 1e15  # beyond this a float no longer counts missions one by one

DIAGRAM_NODES = 24_000_000  # held while one decision diagram is built: about 1 GB
DIAGRAM_SECONDS = 300  # for one diagram; the node budget is all but always reached first
REPAIR_STATES = 20_000
STANDBY_STATES = 1_000  # of one group of exponential units, without repair
BOUNDED_STATES = 150_000  # for all parts together
MAINTAINED_UNITS = 20  # in one independent part, whose every set of failed units is followed
