namespace FastBsde;

/// <summary>A sweep's fit, followed forward along fresh paths.</summary>
internal unsafe interface IFittedMartingale
{
    /// <summary>
    /// Moves a walker's paths over the step that starts at a node, by the increments that it has drawn. Writes the fit's
    /// expectation of the next value, and an increment whose mean given the past is exactly zero. Neither is discounted.
    /// </summary>
    void Advance(Walker walker, int node, double* expected, double* increment, int count);
}
