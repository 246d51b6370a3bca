using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Curves;

/// <summary>What one instant does to an endpoint's risk set.</summary>
internal readonly record struct RiskStep(Moment Moment, long AtRisk, long Events, long Censored, long AtRiskAfter);

/// <summary>Follows the risk set of one endpoint in one group.</summary>
internal abstract class EndpointWalk(Workspace workspace, GroupKey group, Tally tally, Timeline timeline, Endpoint endpoint)
    : CurveWalk(workspace, group, tally, timeline)
{
    private readonly Effect[] _effects = endpoint.Effects;

    /// <summary>
    /// Given where the group has a curve for each transition. A later state empties and refills as a matter of course,
    /// and a hazard does not carry the gap forward as a product does, so only refills by late entry are noted.
    /// </summary>
    public string Name { get; init; } = "";

    protected long AtRisk { get; private set; }

    protected override string Label => Name;

    /// <summary>Takes an instant after the start.</summary>
    protected abstract void Take(in RiskStep step);

    /// <summary>Whether <see cref="TakeRun"/> can stand for <see cref="Take"/>.</summary>
    protected virtual bool TakesRuns => false;

    /// <summary>Takes a page after the start in which the risk set is never empty. <see cref="AtRisk"/> is the number before it.</summary>
    protected virtual void TakeRun(RiskRun run) => throw new NotSupportedException();

    protected sealed override bool TryAdvance(TallyPage page)
    {
        if (!TakesRuns || RiskRun.Of(page, endpoint) is not { IsExact: true } run || AtRisk + run.LeastGain <= 0)
            return false;
        TakeRun(run);
        AtRisk += run.Gain;
        return true;
    }

    protected sealed override bool EndsTimeAtRisk(TallyColumn column) => _effects[column.Code].EndsTimeAtRisk;

    protected sealed override bool Advance(ReadOnlySpan<TallyCell> instant, bool counts)
    {
        (long gain, long events, long censored) = Effect.Sum(_effects, instant);
        long before = AtRisk, after = AtRisk += gain;
        if ((before == 0) != (after == 0))
            RiskSetChanged(instant[0].Tick, after == 0, Name.Length == 0 || HasEntry(instant));
        if (counts)
            Take(new RiskStep(instant[0].Moment, before, events, censored, after));
        return events + censored > 0;
    }

    private bool HasEntry(ReadOnlySpan<TallyCell> instant)
    {
        foreach (ref readonly TallyCell cell in instant)
        {
            if (cell.Column.Kind == CountKind.Entered && _effects[cell.Column.Code].AtRisk > 0)
                return true;
        }
        return false;
    }
}
