using CohortGrains.Estimators.Catalogue;
using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Curves;

/// <summary>Every change of an endpoint's risk set after the start, for estimators that need more than one pass.</summary>
internal sealed class RiskTable : EndpointWalk
{
    private readonly List<RiskStep> _steps = [];

    private RiskTable(Workspace workspace, GroupKey group, Tally tally, Timeline timeline, Endpoint endpoint)
        : base(workspace, group, tally, timeline with { Times = null }, endpoint)
    {
    }

    public IReadOnlyList<RiskStep> Steps => _steps;

    public IEnumerable<RiskStep> EventSteps => _steps.Where(step => step.Events > 0);

    /// <summary>The last time at which anybody is at risk; NaN if there is none.</summary>
    public double LastTime => _steps.FindLast(step => step.AtRisk > 0) is { AtRisk: > 0 } last ? TimeOf(last) : double.NaN;

    /// <summary>With the notes on gaps in follow-up that a curve would have.</summary>
    public static RiskTable Of(Workspace workspace, GroupKey group, Tally tally, Timeline timeline, Endpoint endpoint)
    {
        var table = new RiskTable(workspace, group, tally, timeline, endpoint);
        table.Run();
        return table;
    }

    /// <summary>Without them, for an estimator to which gaps do no harm.</summary>
    public static RiskTable Quietly(Workspace workspace, Tally tally, Timeline timeline, Endpoint endpoint) =>
        Of(workspace.Scratch(), GroupKey.Everyone, tally, timeline, endpoint);

    public double TimeOf(in RiskStep step) => Timeline.Clock.Time(step.Moment.Tick);

    public void NoteIfPast(StudyTime time)
    {
        if (time.Value > LastTime)
            Note(PastFollowUp, $"followed to {Wording.Number(LastTime)}");
    }

    protected override void Take(in RiskStep step)
    {
        if (step.Events + step.Censored > 0 || step.AtRisk != step.AtRiskAfter)
            _steps.Add(step);
    }

    protected override void MarkAtRisk(long tick)
    {
    }

    protected override void Report(double time)
    {
    }
}
