using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>The value before an occasion, as a function of the state that a space can fit.</summary>
internal sealed class ValueBefore(EventMap map) : IStateFunction
{
    private Occasion _occasion;
    private IValueAfter _after = null!;

    /// <summary>Becomes the function of this occasion, until the next call.</summary>
    public ValueBefore Of(in Occasion occasion, IValueAfter after)
    {
        (_occasion, _after) = (occasion, after);
        return this;
    }

    public void Evaluate(Worker worker, RowBlock state, Row values)
    {
        try
        {
            map.Evaluate(worker, _occasion, _after, state, values);
        }
        catch (UnchartedMemoryException uncharted)
        {
            uncharted.State = state.AsSpan2D().GetColumn(uncharted.Point).ToArray();
            throw;
        }
    }
}
