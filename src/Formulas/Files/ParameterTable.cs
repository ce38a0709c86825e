using System.Text.Json;
using FastBsde.Problems;

namespace FastBsde.Formulas;

/// <summary>A problem file's named numbers, and the numbers and counts that are made from them.</summary>
internal sealed class ParameterTable
{
    public const int MaxCount = 1000;

    private readonly Graph _graph = new(1);
    private readonly List<Frozen> _frozen = [];
    private readonly Dictionary<string, Parameter> _named = [];
    private readonly List<Parameter> _writtenPoints = [];

    // The parameters that each one's formula reads, and those that a count reads.
    private readonly int[][] _inputs;
    private readonly HashSet<int> _counted = [];
    private readonly HashSet<string> _eventDates, _dates = [];

    /// <summary>Neither the parameters nor the curves' own numbers can call a curve.</summary>
    /// <param name="parameters">The file's parameters.</param>
    /// <param name="curves">Its curves.</param>
    /// <param name="today">Its date.</param>
    /// <param name="eventDates">The names that stand alone as dates of events, and so may be past.</param>
    /// <param name="labels">The words that may stand for a parameter's value.</param>
    public ParameterTable(
        Entry? parameters,
        Entry? curves,
        ValuationDate? today,
        IEnumerable<string>? eventDates = null,
        IReadOnlyDictionary<string, double>? labels = null)
    {
        _eventDates = [.. eventDates ?? []];
        (Today, Names) = (today, new FileNames(Indices, new Dictionary<string, CurvePoints>()));
        Names = Names with { DeclaredCurves = [.. (curves?.Members ?? []).Select(curve => curve.Name)] };
        (string Name, Entry Entry)[] members = [.. parameters?.Members ?? []];
        if (members.Length > MaxCount)
            throw new InvalidProblemException(Invariant($"There are {members.Length} parameters, but the limit is {MaxCount}."));
        Values = new ParameterValues([.. members.Select(member => member.Name)]);
        foreach ((string name, Entry entry) in members)
        {
            entry.CheckName(name);
            if (!Indices.TryAdd(name, Indices.Count))
                throw new InvalidProblemException($"The key '{entry.Key}' is given twice.");
            _named[name] = new Parameter(Values, Indices[name]) { Name = name };
        }

        _dates.UnionWith(members.Where(member => DateText.IsTime(member.Entry.Json.ToString())).Select(member => member.Name));
        Term[] terms = Array.ConvertAll(members, member => LabelValue(member.Entry, labels) is double value
            ? _graph.Constant(value)
            : Bind(member.Entry.TimeFormula(today, MayBePast(member.Name))));
        _inputs = Array.ConvertAll(terms, InputsOf);
        Define(members, terms);
        Names = Names with { Curves = CurveReader.ReadAll(curves, this) };
    }

    public Dictionary<string, int> Indices { get; } = [];

    public ParameterValues Values { get; }

    /// <summary>The curves' points that are written as numbers, and so follow no parameter.</summary>
    public IReadOnlyList<Parameter> WrittenPoints => _writtenPoints;

    public FileNames Names { get; }

    public ValuationDate? Today { get; }

    /// <summary>Whether a number that <see cref="Freeze"/> gave out has changed since <see cref="Thaw"/>.</summary>
    public bool HasFrozenChanged => _frozen.Exists(static frozen => frozen.HasChanged);

    /// <summary>Whether there is a parameter, or a curve's point, of this name.</summary>
    public bool Has(string name) => _named.ContainsKey(name);

    public Parameter Named(string name) => _named.TryGetValue(name, out Parameter? parameter)
        ? parameter
        : throw new InvalidProblemException($"The problem has no parameter '{name}'. {Spelling.Advice(name, Indices.Keys)}");

    /// <summary>Refuses members whose names no formula could spell, or tell from another's.</summary>
    public void CheckNewNames((string Name, Entry Entry)[] members, int dimension, IEnumerable<string> taken)
    {
        HashSet<string> seen = [];
        foreach ((string name, Entry entry) in members)
        {
            entry.CheckName(name);
            if (Binder.IsReserved(name, dimension) || Indices.ContainsKey(name) || Names.Curves.ContainsKey(name) || taken.Contains(name))
                throw new InvalidProblemException($"{entry.Key} cannot have this name, which means something else in formulas.");
            if (!seen.Add(name))
                throw new InvalidProblemException($"The key '{entry.Key}' is given twice.");
        }
    }

    /// <summary>Whether a count that has been frozen follows this parameter.</summary>
    public bool IsCount(string name) => Indices.TryGetValue(name, out int index) && _counted.Any(counted => Follows(counted, index, []));

    public bool MayBePast(string name) => _eventDates.Contains(name);

    /// <summary>Whether a name is that of a parameter which the file gives as a date or a tenor.</summary>
    public bool IsDate(string name) => _dates.Contains(name);

    /// <summary>A number that follows the parameters.</summary>
    public Parameter Follow(Entry entry)
    {
        if (entry.Json.ValueKind == JsonValueKind.Number && entry.Json.TryGetDouble(out double value) && double.IsFinite(value))
            return value;
        return Parameter.Derived(new Routine(_graph, Values, Bind(entry.Formula)).Number);
    }

    /// <summary>The same for a curve's point, which gets a name of its own.</summary>
    public Parameter FollowPoint(Entry entry, string name)
    {
        bool isWritten = InputsOf(Bind(entry.Formula)).Length == 0;
        Parameter point = _named[name] = isWritten ? Follow(entry).Value : Follow(entry);
        point.Name = name;
        if (isWritten)
            _writtenPoints.Add(point);
        return point;
    }

    /// <summary>The same for a time, which may be a date or a tenor.</summary>
    public Parameter FollowTime(Entry entry) => entry.Years(Today) is double years ? years : Follow(entry);

    /// <summary>The same for one that may be past, and is then below 0.</summary>
    public Parameter FollowAnyTime(Entry entry) => entry.Years(Today, mayBePast: true) is double years ? years : Follow(entry);

    /// <summary>A number that is copied into the problem's structure or its settings, which must be built again if it changes.</summary>
    public double Freeze(Source source)
    {
        var formula = new Routine(_graph, Values, Bind(source));
        _frozen.Add(new Frozen(source, formula, formula.Number()));
        return _frozen[^1].Value;
    }

    /// <summary>The same for one that cannot move by a fraction.</summary>
    public double FreezeCount(Source source)
    {
        _counted.UnionWith(InputsOf(Bind(source)));
        return Freeze(source);
    }

    public long FreezeWhole(Source source, long limit = int.MaxValue)
    {
        // A product such as 50 * 0.14 is whole only up to rounding.
        double value = FreezeCount(source), whole = Math.Round(value);
        if (!(Math.Abs(value - whole) <= 1e-9))
            throw new InvalidProblemException(Invariant($"{source.Key} is {value}, but must be a whole number."));
        return Math.Abs(whole) <= limit
            ? (long)whole
            : throw new InvalidProblemException(Invariant($"{source.Key} is {value}, which is beyond every limit."));
    }

    public void Thaw() => _frozen.Clear();

    /// <summary>A check that throws once a number that has been frozen so far has changed.</summary>
    public Action GuardFrozen()
    {
        Frozen[] guarded = [.. _frozen];
        return () => Array.ForEach(guarded, static frozen => frozen.ThrowIfChanged());
    }

    private static int[] InputsOf(Term term) =>
        [.. Term.Reachable([term]).Where(input => input.Op == Op.Parameter).Select(input => (int)input.Value)];

    // A parameter's name hides a label.
    private double? LabelValue(Entry entry, IReadOnlyDictionary<string, double>? labels) =>
        labels is not null && entry.Json.ValueKind == JsonValueKind.String && entry.Text.Trim() is var word && !Indices.ContainsKey(word)
            && labels.TryGetValue(word, out double value) ? value : null;

    private bool Follows(int parameter, int other, HashSet<int> seen) => parameter == other
        || (seen.Add(parameter) && !Values.IsSet(parameter) && _inputs[parameter].Any(input => Follows(input, other, seen)));

    private Term Bind(Source source) => new Binder(_graph, Names, source).Bind();

    private void Define((string Name, Entry Entry)[] members, Term[] terms)
    {
        HashSet<int> waiting = [.. Enumerable.Range(0, terms.Length)];
        while (waiting.Count > 0)
        {
            int[] ready = [.. waiting.Where(index => !_inputs[index].Any(waiting.Contains))];
            if (ready.Length == 0)
                throw new InvalidProblemException($"{members[waiting.Min()].Entry.Key} depends on a parameter that is defined by itself.");
            foreach (int index in ready)
            {
                Term term = terms[index];
                if (term.Op == Op.Constant)
                    Values.Define(index, double.IsFinite(term.Value) ? term.Value : throw members[index].Entry.Mistyped("a finite number"));
                else
                    Values.Define(index, new Routine(_graph, Values, term));
            }

            waiting.ExceptWith(ready);
        }
    }

    private readonly record struct Frozen(Source Source, Routine Formula, double Value)
    {
        public bool HasChanged => !Formula.Number().Equals(Value);

        public void ThrowIfChanged()
        {
            if (!HasChanged)
                return;
            string change = Invariant($"{Source.Key} ({Source.Text}) is now {Formula.Number()}, but this problem was built with {Value}.");
            throw new InvalidProblemException($"{change} That changes its shape: take the file's Problem again, and solve it.");
        }
    }
}
