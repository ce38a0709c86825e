using System.Text.Json;

namespace FastBsde.Results;

/// <summary>Writes and reads the <c>surface</c> of a saved file.</summary>
internal static class TablesJson
{
    public static void Write(Utf8JsonWriter json, SavedTables tables)
    {
        json.WriteObjects("scales", tables.State.Scales, scale => Write(json, scale));
        json.WriteList("axes", tables.State.Weights, row => json.WriteNumbers(null, row));
        json.WriteNumber("correlation", tables.Correlation);
        json.WriteObjects("patches", tables.Patches, patch =>
        {
            json.WriteNumber("from", patch.Axes.Times.From);
            json.WriteNumber("to", patch.Axes.Times.To);
            json.WriteNumber("nextDate", patch.Axes.Times.NextDate);
            json.WriteList("ranges", patch.Axes.Ranges, range => json.WriteNumbers(null, [range.Lower, range.Upper]));
            json.WriteObjects("memory", patch.Axes.Memory, memory => Write(json, memory));
            json.WritePropertyName("value");
            Write(json, patch.Value);
            json.WriteList("volatilities", patch.Volatilities, table => Write(json, table));
            json.WriteList("gains", patch.Gains, table => Write(json, table));
        });
    }

    public static SavedTables Read(Field surface, SavedSummary summary)
    {
        int dimension = summary.Start.Length;
        if (dimension > 2)
            throw surface.Fault(Invariant($"cannot have the {dimension} components of start"));
        var state = new StateAxes(
            surface["scales"].List(ReadScale, dimension, dimension),
            surface["axes"].List(row => row.Numbers(dimension), dimension, dimension));
        Patch[] patches = surface["patches"].List(patch => ReadPatch(patch, state, summary), fewest: 1);
        for (int i = 1; i < patches.Length; i++)
        {
            (TimeRange earlier, TimeRange later) = (patches[i - 1].Axes.Times, patches[i].Axes.Times);
            if (later != earlier && later.From != earlier.To)
                throw surface["patches"].Fault(Invariant($"must follow each other in time, but the one at place {i} does not"));
        }

        return new SavedTables(summary, state, surface["correlation"].Number(-1, 1), patches);
    }

    private static void Write(Utf8JsonWriter json, AxisScale scale)
    {
        json.WriteString("scale", Field.NameOf(scale.Kind));
        if (scale.Kind != ScaleKind.Asinh)
            return;
        json.WriteNumber("centre", scale.Centre);
        json.WriteNumber("width", scale.Width);
    }

    private static void Write(Utf8JsonWriter json, MemoryRange memory)
    {
        if (!memory.IsAxis)
        {
            json.WriteNumber("value", memory.Values.Lower);
            return;
        }

        json.WriteNumbers("range", [memory.Values.Lower, memory.Values.Upper]);
        Write(json, memory.Scale);
    }

    private static void Write(Utf8JsonWriter json, Table? table)
    {
        if (table is null)
            json.WriteNullValue();
        else
            json.WriteList(null, table.Cells, cell => Write(json, cell));
    }

    private static void Write(Utf8JsonWriter json, Cell cell)
    {
        json.WriteStartObject();
        if (cell.Axis is int axis)
        {
            json.WriteNumber("axis", axis);
            json.WriteNumber("at", cell.At);
        }
        else if (cell.Piece is Piece piece)
        {
            json.WriteList("counts", piece.Counts, json.WriteNumberValue);
            json.WriteNumber("unit", piece.Unit);
            json.WriteNumbers("terms", piece.Coefficients);
            json.WriteNumber("miss", piece.Miss);
            if (piece.Errors.Length > 0)
                json.WriteNumbers("errors", piece.Errors);
        }

        json.WriteEndObject();
    }

    private static AxisScale ReadScale(Field scale) => scale["scale"].Named<ScaleKind>() is var kind and not ScaleKind.Asinh
        ? new AxisScale(kind)
        : new AxisScale(ScaleKind.Asinh, scale["centre"].Number(), scale["width"].Number(least: double.Epsilon));

    private static MemoryRange ReadMemory(Field memory) => memory.Optional("value")?.Number() is double value
        ? new MemoryRange(new Interval(value, value))
        : new MemoryRange(memory["range"].Range(), ReadScale(memory));

    private static Patch ReadPatch(Field patch, StateAxes state, SavedSummary summary)
    {
        (int dimension, int memories, int choices) = (state.Dimension, summary.StartMemory.Length, summary.Choices.Length);
        double from = patch["from"].Number(0, summary.Maturity), to = patch["to"].Number(from, summary.Maturity);
        var axes = new PatchAxes(
            state,
            new TimeRange(from, to, patch["nextDate"].Number(to, summary.Maturity)),
            patch["ranges"].List(range => range.Range(), dimension, dimension),
            patch["memory"].List(ReadMemory, memories, memories));
        if (axes.Count > PatchAxes.Most)
            throw patch.Fault(Invariant($"has {axes.Count} axes, but the limit is {PatchAxes.Most}"));
        return new Patch(
            axes,
            ReadTable(patch["value"], axes.Count, Piece.ErrorsFor(dimension)),
            patch["volatilities"].List(table => ReadTable(table, axes.Count, errors: 0), dimension, dimension),
            patch["gains"].List(table => table.IsNull ? null : ReadTable(table, axes.Count, errors: 0), choices, choices));
    }

    private static Table ReadTable(Field table, int axes, int errors)
    {
        Stack<Interval[]> boxes = new([[.. Enumerable.Repeat(new Interval(0, 1), axes)]]);
        Cell[] cells = table.List(cell =>
        {
            if (!boxes.TryPop(out Interval[]? box))
                throw cell.Fault("comes after the tree is complete");
            if (cell.Optional("axis")?.Whole(0, axes - 1) is not int axis)
                return new Cell(cell.Optional("counts") is null ? null : ReadPiece(cell, axes, errors));
            double at = cell["at"].Number(Math.BitIncrement(box[axis].Lower), Math.BitDecrement(box[axis].Upper));
            Interval[] upper = [.. box];
            (box[axis], upper[axis]) = (box[axis] with { Upper = at }, box[axis] with { Lower = at });
            boxes.Push(upper);
            boxes.Push(box);
            return new Cell(null, axis, at);
        });
        return boxes.Count == 0 ? new Table(cells) : throw table.Fault("ends before its tree is complete");
    }

    private static Piece ReadPiece(Field cell, int axes, int errors)
    {
        int[] counts = cell["counts"].List(count => count.Whole(1, Piece.MostPolynomials), axes, axes);
        return new Piece(counts, cell["unit"].Number(), cell["terms"].Numbers(counts.Aggregate((product, count) => product * count)))
        {
            Miss = cell["miss"].Number(least: 0),
            Errors = errors > 0 ? cell["errors"].Numbers(errors, least: 0) : [],
        };
    }
}
