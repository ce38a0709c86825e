using System.Text.Json;

namespace FastBsde.Results;

/// <summary>Writes and reads the <c>rule</c> of a saved file.</summary>
internal static class RuleJson
{
    private const int MostRankings = 16, MostDegree = 128;

    public static void Write(Utf8JsonWriter json, FittedRule rule)
    {
        json.WriteBoolean("exercisesAtStart", rule.ExercisesAtStart);
        json.WriteBoolean("choosesAtMaturity", rule.ChoosesAtMaturity);
        json.WriteBoolean("mayBeNegative", rule.MayBeNegative);
        json.WriteNumbers("lowerBounds", rule.LowerBounds);
        json.WriteObjects("rankings", rule.Rankings, ranking =>
        {
            json.WriteBoolean("largestFirst", ranking.Sign > 0);
            json.WriteBoolean("logarithmic", ranking.IsLogarithmic);
            json.WriteList("members", ranking.Members, json.WriteNumberValue);
            json.WriteNumbers("offsets", ranking.Offsets);
            json.WriteNumber("softness", ranking.Softness);
        });
        json.WriteObjects("variables", rule.Variables, variable => Write(json, variable));
        json.WriteObjects("fits", rule.Fits, fit => Write(json, fit));
        json.WriteObjects("probes", rule.Probes, probe =>
        {
            Write(json, probe.Context);
            json.WriteNumbers("state", probe.State);
            json.WriteNumbers("values", probe.Values);
        });
    }

    public static FittedRule Read(Field rule, SavedSummary summary)
    {
        if (summary is not { Choices.Length: 1, StartMemory.Length: 0 })
            throw rule.Fault("needs one choice and no memory");
        int dimension = summary.Start.Length;
        Ranking[] rankings = rule["rankings"].List(ranking => ReadRanking(ranking, dimension), 0, MostRankings);
        RuleVariable[] variables = rule["variables"].List(variable => ReadVariable(variable, rankings, dimension));
        RuleFit[] fits = rule["fits"].List(fit => ReadFit(fit, variables.Length));
        if (!SummaryJson.Ascend([0, .. fits.Select(fit => fit.Context.Time), summary.Maturity]))
            throw rule["fits"].Fault("must ascend in time, between 0 and maturity");
        int values = 2 + variables.Count(variable => variable.Kind == VariableKind.Feature);
        RuleProbe[] probes = rule["probes"].List(
            probe => new RuleProbe(ReadContext(probe), probe["state"].Numbers(dimension), probe["values"].Numbers(values)), fewest: 1);
        return new FittedRule(summary, rankings, variables, fits, probes)
        {
            ExercisesAtStart = rule["exercisesAtStart"].Flag(),
            ChoosesAtMaturity = rule["choosesAtMaturity"].Flag(),
            MayBeNegative = rule["mayBeNegative"].Flag(),
            LowerBounds = rule["lowerBounds"].Numbers(dimension),
        };
    }

    private static void Write(Utf8JsonWriter json, RuleVariable variable)
    {
        json.WriteString("kind", Field.NameOf(variable.Kind));
        if (variable.Kind == VariableKind.Sum)
        {
            json.WriteNumbers("ofLogs", variable.OfLogs);
            json.WriteNumbers("ofLevels", variable.OfLevels);
            json.WriteNumbers("ofSquares", variable.OfSquares);
            return;
        }

        if (variable.Kind is not (VariableKind.Component or VariableKind.Feature))
            json.WriteNumber("ranking", variable.Ranking);
        if (variable.Kind is not (VariableKind.Soft or VariableKind.Sharp))
            json.WriteNumber("index", variable.Index);
    }

    private static void Write(Utf8JsonWriter json, FeatureContext context)
    {
        json.WriteNumber("time", context.Time);
        json.WriteNumber("level", context.Level);
        json.WriteNumber("spread", context.Spread);
    }

    private static void Write(Utf8JsonWriter json, RuleFit fit)
    {
        Write(json, fit.Context);
        json.WriteObjects("inputs", fit.Inputs, input =>
        {
            json.WriteNumber("variable", input.Variable);
            json.WriteNumber("mean", input.Mean);
            json.WriteNumber("perDeviation", input.PerDeviation);
        });
        json.WriteObjects("terms", fit.Terms, term =>
        {
            json.WriteNumber("weight", term.Weight);
            json.WriteObjects("factors", term.Factors, factor =>
            {
                json.WriteNumber("input", factor.Input);
                json.WriteString("shape", Field.NameOf(factor.Shape));
                json.WriteNumber("slope", factor.Slope);
                json.WriteNumber("offset", factor.Offset);
                json.WriteOptional("degree", factor.Shape == FactorShape.Hermite ? factor.Degree : null);
            });
        });
    }

    private static Ranking ReadRanking(Field ranking, int dimension)
    {
        int[] members = ranking["members"].List(member => member.Whole(0, dimension - 1), 1, dimension);
        return new Ranking(
            ranking["largestFirst"].Flag() ? 1 : -1,
            ranking["logarithmic"].Flag(),
            members,
            ranking["offsets"].Numbers(members.Length),
            ranking["softness"].Number(least: 0));
    }

    private static RuleVariable ReadVariable(Field variable, Ranking[] rankings, int dimension)
    {
        VariableKind kind = variable["kind"].Named<VariableKind>();
        if (kind == VariableKind.Sum)
        {
            return new RuleVariable(kind)
            {
                OfLogs = variable["ofLogs"].Numbers(dimension),
                OfLevels = variable["ofLevels"].Numbers(dimension),
                OfSquares = variable["ofSquares"].Numbers(dimension),
            };
        }

        if (kind is VariableKind.Component or VariableKind.Feature)
            return new RuleVariable(kind, variable["index"].Whole(0, (kind == VariableKind.Component ? dimension : Limits.Features) - 1));
        int ranking = variable["ranking"].Whole(0, rankings.Length - 1);
        int index = kind is VariableKind.Soft or VariableKind.Sharp ? 0 : variable["index"].Whole(0, rankings[ranking].Members.Length - 1);
        return new RuleVariable(kind, index, ranking);
    }

    private static FeatureContext ReadContext(Field owner) =>
        new(owner["time"].Number(least: 0), owner["level"].Number(), owner["spread"].Number(least: double.Epsilon));

    private static RuleFit ReadFit(Field fit, int variables)
    {
        RuleInput[] inputs = fit["inputs"].List(input => new RuleInput(
            input["variable"].Whole(0, variables - 1), input["mean"].Number(), input["perDeviation"].Number(least: 0)));
        RuleTerm ReadTerm(Field term) => new(term["weight"].Number(), term["factors"].List(factor => ReadFactor(factor, inputs.Length)));
        return new RuleFit(ReadContext(fit), inputs, fit["terms"].List(ReadTerm));
    }

    private static RuleFactor ReadFactor(Field factor, int inputs)
    {
        FactorShape shape = factor["shape"].Named<FactorShape>();
        int degree = shape == FactorShape.Hermite ? factor["degree"].Whole(0, MostDegree) : 0;
        return new RuleFactor(factor["input"].Whole(0, inputs - 1), shape, factor["slope"].Number(), factor["offset"].Number(), degree);
    }
}
