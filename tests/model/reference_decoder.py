"""The decoder that the manual defines, one edge at a time. It shares no logic with the model."""

from types import SimpleNamespace


def quantized_rule(arithmetic):
    """The magnitude of a message from the magnitudes of the check's other inputs."""
    largest = 2 ** (arithmetic.message_bits - 1) - 1

    def rule(sizes):
        if not sizes:
            return largest
        return min(int(max(min(sizes) - arithmetic.offset, 0) * arithmetic.normalization), largest)

    return rule


def places(code):
    """The number of each block column, by which min-star breaks ties."""
    rows = [{edge.row for edge in code.edges if edge.column == c} for c in range(code.columns)]
    found = {}
    for column in sorted(range(code.columns), key=lambda column: -len(rows[column])):
        taken = [place for other, place in found.items() if rows[other] & rows[column]]
        found[column] = min(set(range(code.columns)) - set(taken))
    return found


def min_star(arithmetic, sizes, own):
    """The magnitude of the message to input `own`. The first of the heaviest is the weakest."""
    table = arithmetic.weights
    weights = [table[size] if size < len(table) else 0 for size in sizes]
    total = sum(weights) - (weights[own] if weights.index(max(weights)) == own else 0)
    return len([bound for bound in arithmetic.bounds if total <= bound])


def layers(code):
    """(circulants of the row, those that are updated), in the order of decoding."""
    for row in range(code.rows):
        circulants = sorted(edge for edge in code.edges if edge.row == row)
        left = circulants
        while left:
            columns = {edge.column for edge in left}
            updated = [min(edge for edge in left if edge.column == column) for column in columns]
            yield circulants, updated
            left = [edge for edge in left if edge not in updated]


def neighbours(code, circulants, position, check):
    """The bit on each edge of one check, by circulant."""
    return {
        edge: ((position - edge.delay) * code.columns + edge.column) * code.lift
        + (check + edge.shift) % code.lift
        for edge in circulants
        if 0 <= position - edge.delay < code.length
    }


def reference_decode(design, llrs, rule=None):
    """Decode one frame of LLRs that are already in the decoder's range."""
    code, schedule = design.chain, design.schedule
    star, place = design.arithmetic.rule == "min-star", places(code)
    rule = rule or quantized_rule(design.arithmetic)
    posteriors = list(llrs.tolist())
    messages = {}
    check_positions = code.length + code.width - 1
    result = SimpleNamespace(iterations=[], history=[], edge_updates=0)

    def iterate(positions):
        """Returns the positions at which some check read posteriors that fail it."""
        troubled = set()
        for circulants, updated in layers(code):
            before = list(posteriors)
            for position in positions:
                for check in range(code.lift):
                    bits = neighbours(code, circulants, position, check)
                    if sum(before[bit] < 0 for bit in bits.values()) % 2:
                        troubled.add(position)
                    inputs = {
                        edge: before[bit] - messages.get((position, check, edge), 0)
                        for edge, bit in bits.items()
                    }
                    order = sorted(bits, key=lambda e: (e not in updated, place[e.column]))
                    for edge in set(updated) & set(bits):
                        others = [value for other, value in inputs.items() if other != edge]
                        sign = (-1) ** sum(value < 0 for value in others)
                        if star:
                            sizes = [abs(inputs[other]) for other in order]
                            message = sign * min_star(design.arithmetic, sizes, order.index(edge))
                        else:
                            message = sign * rule([abs(value) for value in others])
                        messages[position, check, edge] = message
                        posteriors[bits[edge]] = inputs[edge] + message
                        result.edge_updates += 1
        return troubled

    spent = 0
    for step in range(check_positions + schedule.window - 1):
        oldest = step - schedule.window + 1 + schedule.cleanup
        positions = [p for p in range(oldest, step + 1) if 0 <= p < check_positions]
        troubled, count = iterate(positions), 1
        spent = max(spent - schedule.refill, 0)
        span = schedule.focus or schedule.window - schedule.cleanup
        while count < schedule.iterations:
            if schedule.adaptive:
                watched = {oldest, oldest + 1} if schedule.stop == "two-oldest" else {oldest}
                if oldest < 0 or not troubled & watched:
                    break
                if schedule.budget and spent + 1 > schedule.budget:
                    break
                spent += 1
            troubled, count = iterate([p for p in positions if p < oldest + span]), count + 1
        if schedule.cleanup and oldest > 0:
            troubled = iterate([oldest - 1])
            while schedule.stop == "confirmed" and oldest in positions and oldest - 1 in troubled:
                if count == schedule.iterations or 0 < schedule.budget < spent + 1:
                    break
                troubled = iterate([oldest - 1, *positions][:span])
                count, spent = count + 1, spent + 1
        result.iterations.append(count)
        result.history.append(list(posteriors))

    result.posteriors = posteriors
    result.bits = [int(value < 0) for value in posteriors]
    rows = [[edge for edge in code.edges if edge.row == row] for row in range(code.rows)]
    result.unsatisfied = [
        sum(
            sum(result.bits[bit] for bit in neighbours(code, row, position, check).values()) % 2
            for row in rows
            for check in range(code.lift)
        )
        for position in range(check_positions)
    ]
    return result


def plain_checks(code):
    """Every check of a chain or a banded code, as (position, row in it, its edges in tie order).

    An edge is (turn, bit, the bit's position, a name).
    """
    size, checks = code.band or code.columns, []
    if code.band:
        length = -(-code.columns // size)
        rows = [[e for e in code.edges if e.row == row] for row in range(code.rows)]
        ends = [(row[0].column // size, row[-1].column // size) for row in rows]
        width = max(last - first for first, last in ends) + 1
        homes = [first + width - 1 if last == length - 1 else last for first, last in ends]
        for number, (row, home) in enumerate(zip(rows, homes, strict=True)):
            row.sort(key=lambda e: (e.column % size, -e.column, e.shift))
            turns = [
                sum(o.column % size == e.column % size for o in row[:i]) for i, e in enumerate(row)
            ]
            for i in range(code.lift):
                edges = [
                    (
                        turn,
                        e.column * code.lift + (i + e.shift) % code.lift,
                        e.column // size,
                        (e, i),
                    )
                    for turn, e in zip(turns, row, strict=True)
                ]
                checks.append((home, homes[:number].count(home), edges))
        return checks
    place = places(code)
    for position in range(code.check_positions):
        for row in range(code.rows):
            own = sorted((e for e in code.edges if e.row == row), key=lambda e: place[e.column])
            for i in range(code.lift):
                found = neighbours(code, own, position, i).items()
                edges = [(0, bit, position - e.delay, (e, position, i)) for e, bit in found]
                checks.append((position, row, edges))
    return checks


def plain_window(design, llrs):
    """The posteriors and iterations of a flooded design, or of a banded one."""
    schedule, width, checks = design.schedule, design.geometry.width, plain_checks(design.chain)
    rule, star = quantized_rule(design.arithmetic), design.arithmetic.rule == "min-star"
    posteriors, messages, counts = llrs.tolist(), {}, []

    def layer(chosen, updated):
        before, troubled = list(posteriors), set()
        for position, _, edges in chosen:
            edges = sorted(edges, key=lambda edge: not updated(edge))
            inputs = [before[bit] - messages.get(name, 0) for _, bit, _, name in edges]
            if sum(before[bit] < 0 for _, bit, _, _ in edges) % 2:
                troubled.add(position)
            for own, edge in enumerate(filter(updated, edges)):
                others, sizes = inputs[:own] + inputs[own + 1 :], list(map(abs, inputs))
                size = (
                    min_star(design.arithmetic, sizes, own)
                    if star
                    else rule(list(map(abs, others)))
                )
                message = size * (-1) ** sum(value < 0 for value in others)
                posteriors[edge[1]] += message - messages.get(edge[3], 0)
                messages[edge[3]] = message
        return troubled

    def iterate(oldest, newest):
        if schedule.flooding:
            first, last = oldest - width + 1, newest - width + 1
            chosen = [check for check in checks if first <= check[0] <= newest]
            return layer(chosen, lambda edge: first <= edge[2] <= last)
        inside, troubled = [check for check in checks if oldest <= check[0] <= newest], set()
        for row, turn in sorted({(row, edge[0]) for _, row, edges in inside for edge in edges}):
            chosen = [c for c in inside if c[1] == row and any(e[0] == turn for e in c[2])]
            troubled |= layer(chosen, lambda edge, turn=turn: edge[0] == turn)
        return troubled

    spent = 0
    for step in range(design.steps):
        oldest = step - schedule.window + 1 + schedule.cleanup
        troubled, count, spent = iterate(oldest, step), 1, max(spent - schedule.refill, 0)
        while count < schedule.iterations:
            if schedule.adaptive:
                if oldest < 0 or not troubled & set(range(oldest, oldest + schedule.guard)):
                    break
                if schedule.budget and spent + 1 > schedule.budget:
                    break
                spent += 1
            troubled, count = iterate(oldest, step), count + 1
        if schedule.cleanup:
            iterate(oldest - 1, oldest - 1)
        counts.append(count)
    return posteriors, counts
