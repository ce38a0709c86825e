using System.Globalization;
using static FastBsde.Tests.Baskets.Files;

namespace FastBsde.Tests.Equations;

/// <summary>The wider equations in problem files and on the command line.</summary>
public sealed class EquationFileTests
{
    private const string Stock = "'model': {'type': 'black-scholes', 'spot': 100, 'drift': 0, 'volatility': 0.2}";
    private const string Three = "'model': {'type': 'brownian', 'dimension': 3}";
    private const string ThreeThatJump = "'model': {'type': 'black-scholes', 'dimension': 3, 'spot': 1, 'drift': 0, 'volatility': 0.2, "
        + "'jumps': {'type': 'normal', 'intensity': 1, 'mean': 0, 'deviation': 0.1}}";
    private const string Clean = "'unknowns': {'clean': {'terminal': 'x1'}}";

    [Theory]
    [InlineData($"{Three}, 'driver': 'gamma1'", "", "Gamma", "two")]
    [InlineData($"{ThreeThatJump}, 'driver': 'jump'", "", "jump", "two")]
    [InlineData(
        "'model': {'type': 'diffusion', 'dimension': 3, 'start': 0, 'drift': 'y', 'volatility': 1}", "", "reads the solution", "two")]
    [InlineData("'model': {'type': 'diffusion', 'start': 0, 'drift': 0, 'volatility': '1 + z'}", "", "volatility", "z")]
    [InlineData($"'model': {{'type': 'diffusion', 'start': 0, 'drift': 'clean', 'volatility': 1}}, {Clean}", "", "drift", "clean")]
    [InlineData($"{Stock}, 'driver': 'crossGamma'", "", "crossGamma", "two")]
    [InlineData($"{Stock}, 'driver': 'abs(gamma)'", "--scheme regress-now", "Gamma", "splines")]
    [InlineData($"{Stock}, 'driver': 'abs(gamma)'", "--forward euler", "Gamma", "generator")]
    [InlineData($"{Stock}, 'driver': 'abs(gamma)', 'exercise': {{'style': 'american'}}", "--bounds", "Gamma", "bounds")]
    [InlineData($"{Stock}, {Clean}", "--basis hermite --scheme regress-later", "Unknowns", "regress-now")]
    [InlineData($"{Stock}, 'unknowns': {{'y': {{'terminal': 'x'}}}}", "", "unknowns", "y")]
    [InlineData($"{Stock}, 'parameters': {{'clean': 1}}, {Clean}", "", "unknowns", "clean")]
    [InlineData($"{Stock}, 'unknowns': {{'clean': {{'driver': '-y'}}}}", "", "clean", "terminal")]
    [InlineData($"{Stock}, 'unknowns': {{'clean': {{'terminal': 'value'}}}}", "", "terminal", "value")]
    [InlineData(
        $"{Stock}, 'exercise': {{'style': 'american'}}, 'unknowns': {{'cva': {{'adjustment': true, 'driver': 'value'}}}}",
        "", "cva", "choice")]
    [InlineData(
        $"{Stock}, 'events': [{{'dates': [0.5], 'pay': 1}}], 'unknowns': {{'cva': {{'terminal': 0, 'driver': 'value'}}}}",
        "", "cva", "adjustment")]
    public void WhatIsNotSupportedIsRefusedByName(string keys, string flags, string word, string otherWord) => ToolRun.WithInput(
        $"{{{keys}, 'maturity': 1, 'terminal': 'x1'}}".Replace('\'', '"'),
        ["solve", "-", .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]).AssertRefused(word, otherWord);

    [Fact]
    public void TooManyUnknownsAreRefused()
    {
        string unknowns = string.Join(", ", Enumerable.Range(0, Limits.Unknowns + 1).Select(i => $"'u{i}': {{'terminal': 1}}"));
        Exception refusal = Assert.Throws<InvalidProblemException>(
            () => Parse($"{Stock}, 'maturity': 1, 'terminal': 1, 'unknowns': {{{unknowns}}}"));
        Assert.Contains("number of unknowns", refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("gamma")]
    [InlineData("crossGamma")]
    [InlineData("jump")]
    [InlineData("value")]
    public void AFilesOwnParameterHidesANewName(string name) => Assert.Equal(
        Math.Exp(-0.3),
        Bsde.Solve(Parse($"'parameters': {{'{name}': 0.3}}, {Stock}, 'maturity': 1, 'terminal': 1, 'driver': '-{name}*y'").Problem).Y0,
        1e-4);

    // Values that do not read the state follow a linear system of ordinary equations, whatever their names and their order.
    [Fact]
    public void RandomSystemsMatchTheirMatrixExponential()
    {
        var random = new Random(16);
        for (int trial = 0; trial < 30; trial++)
        {
            int count = random.Next(2, 7);
            string[] pool = ["clean", "cva", "a_1", "Value", "gamma", "jump", "funded", "v2"];
            random.Shuffle(pool);
            string[] names = ["value", .. pool[..(count - 1)]];
            var rates = MathNet.Numerics.LinearAlgebra.CreateMatrix.Dense(
                count, count, (_, _) => random.Next(3) * random.Between(-0.3, 0.3));
            var ends = MathNet.Numerics.LinearAlgebra.CreateVector.Dense(count, _ => random.Between(-2, 2));
            string Term(int row, int column) =>
                Invariant($"({rates[row, column]})*{(row == column && trial % 2 == 0 ? "y" : names[column])}");
            string Keys(int row) =>
                Invariant($"'terminal': {ends[row]}, 'driver': '{string.Join(" + ", names.Select((_, column) => Term(row, column)))}'");
            string unknowns = string.Join(", ", Enumerable.Range(1, count - 1).Select(row => $"'{names[row]}': {{{Keys(row)}}}"));
            Solution solution = Bsde.Solve(Parse($"{Stock}, 'maturity': 1, {Keys(0)}, 'unknowns': {{{unknowns}}}").Problem, 1e-5);

            var truth = ends;
            for (int power = 20; power > 0; power--)
                truth = ends + (rates * truth / power);
            Assert.Equal(truth, [solution.Y0, .. solution.Unknowns], (wanted, value) => Math.Abs(wanted - value) < 1e-5);
        }
    }

    [Fact]
    public void TheJsonAndABookNameEachUnknown()
    {
        ToolRun run = ToolRun.Solve("close-out", "");
        double error = run.Json.GetProperty("unknownErrors").GetProperty("clean").GetDouble();
        Assert.Equal(100 - (105 * Math.Exp(-0.15)), run.Json.GetProperty("unknowns").GetProperty("clean").GetDouble(), error + 1e-9);

        ToolRun book = ToolRun.Batch("close-out", "K\n90\n120\n");
        Assert.Equal(
            [100 - (90 * Math.Exp(-0.15)), 100 - (120 * Math.Exp(-0.15))],
            book.Column("clean").Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)),
            (wanted, value) => Math.Abs(wanted - value) < 1e-4);
        Assert.DoesNotContain("", book.Column("clean error"));
        Assert.Single(ToolRun.Batch("close-out", "K,clean\n90,ours\n").Column("clean value"));
    }

    [Fact]
    public void AnIllPosedRowOfABookGetsNoNumberAndLosesNoOther()
    {
        ToolRun book = ToolRun.Batch("transaction-costs", "leland\n0.4\n-2\n0.2\n", "--tolerance", "0.01");
        Assert.Equal([false, true, false], book.Column("y0").Select(string.IsNullOrEmpty));
        Assert.Contains("ill-posed", book.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void AProfileOfACoupledModelHasItsValue()
    {
        using var scratch = new Scratch();
        ToolRun run = ToolRun.Of("profile", Repository.ExamplePath("burgers"), "--output", scratch["wave"]);
        Assert.True(run.Code == 0, run.Error);
        Assert.Equal(["wave-value.csv", "wave-value.svg"], scratch.Names());
    }

    [Fact]
    public void ACoupledModelHasNoExposure() => Assert.Contains(
        "reads the solution",
        Assert.Throws<InvalidProblemException>(() => Bsde.Solve(Repository.Example("burgers").Problem).SimulateExposure([0.5], [])).Message,
        StringComparison.Ordinal);
}
