using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

internal sealed class AdjointMeter(BumpedProblem problem)
{
    public void Measure(in Job job, object weights, StartValues start, Stencil[] stencils, Span<Reading?> readings) => problem.Release();
}
