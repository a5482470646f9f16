"""The equations that give each position's parity bits from the positions before it.

A chain is eliminated from its last position to its first. What is left after each position is the
*state*: the constraints on the w - 1 positions before it, under which the frame can still be
terminated. One more position to terminate in can only relax these constraints, so once their rank
stops falling they never change again, and one stage serves all the earlier positions.
"""

from collections import defaultdict

from ..code import Code
from .echelon import TRACE, Elimination, Pivot, Row

Stage = list[Pivot]
"""The pivots of one position, in the order of elimination. Its own block columns count from 0."""


def stages_of(code: Code, traced: bool = False) -> list[Stage]:
    """`terminated_stages`, or the one stage of a tail-biting code, which has no trace."""
    return [tail_biting_stage(code)] if code.tail_biting else terminated_stages(code, traced)


def terminated_stages(code: Code, traced: bool = False) -> list[Stage]:
    """The stages of the last position, the one before it, and so on; the final one repeats.

    If `traced`, each row also holds its factors of the code's own rows, for `traced_check`.
    """
    columns = code.columns

    def checks(position: int) -> list[Row]:
        return [
            {column: entry for column, entry in row.items() if column < columns}
            | ({TRACE * (number + 1) + position * columns: 1} if traced else {})
            for number, row in enumerate(_checks(code, position))
        ]

    beyond = [row for position in range(1, code.width) for row in checks(position)]
    state = _basis(Elimination(beyond, code.lift), columns)
    stages: list[Stage] = []
    rows = [pivot.row for pivot in state]
    while len(stages) < code.length:
        system = Elimination(checks(0) + rows, code.lift)
        # Standard block codes put their information first, and users expect to find it there.
        last = range(max(0, columns - code.rows), columns) if code.width == 1 else ()
        stages.append(system.eliminate(last, units_only=True) + system.eliminate(range(columns)))
        previous, state = state, _basis(system, columns)
        if rank(state, code.lift) == rank(previous, code.lift):
            break
        rows = [{c + columns: entry for c, entry in pivot.row.items()} for pivot in state]
    return stages


def traced_check(code: Code, column: int) -> Row:
    """The row of the code that a column from `TRACE` on stands for, up to the stage's position."""
    number, offset = divmod(column, TRACE)
    row = _checks(code, offset // code.columns)[number - 1]
    return {column: entry for column, entry in row.items() if column < code.columns}


def tail_biting_stage(code: Code) -> Stage:
    """One stage for a whole tail-biting frame.

    The state also holds the first w - 1 positions, on which the chain has to close. It need not
    settle, but it stays small, so the work is still linear in L.
    """
    columns, blocks = code.columns, code.length * code.columns
    rows = [
        {column % blocks: entry for column, entry in row.items()}
        for position in range(code.width - 1)
        for row in _checks(code, position)
    ]
    pivots: Stage = []
    state: Stage = []
    for position in reversed(range(code.width - 1, code.length)):
        system = Elimination(_checks(code, position) + rows, code.lift)
        pivots += system.eliminate(range(position * columns, (position + 1) * columns))
        state = _basis(system, columns)
        rows = [pivot.row for pivot in state]
    return pivots + state


def rank(pivots: Stage, lift: int) -> int:
    """The number of bits that `pivots` fix."""
    return sum(lift - pivot.free for pivot in pivots)


def _checks(code: Code, position: int) -> list[Row]:
    """The block rows of one check position, in a chain without ends."""
    rows: list[Row] = [defaultdict(int) for _ in range(code.rows)]
    for row, column, delay, shift in code.edges:
        rows[row][(position - delay) * code.columns + column] ^= 1 << (-shift % code.lift)
    return rows


def _basis(system: Elimination, columns: int) -> Stage:
    """Eliminate all that is left of `system`, latest position first."""
    positions = sorted({column // columns for column in system.columns}, reverse=True)
    return [
        pivot
        for position in positions
        for pivot in system.eliminate(range(position * columns, (position + 1) * columns))
    ]
