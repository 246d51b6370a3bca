using System.Runtime.CompilerServices;
using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>The first half of a Cox step: at each moment, what the risk set gains when time is read backwards, and the sums over its events.</summary>
internal sealed record RiskSetFold(Model Model, RelativeRisk Risk) : Fold
{
    public const int AtRisk = 0;
    public const int Events = 1;
    public const int EventLogRisks = 2;
    public const int Risks = 3;
    public const int EventRisks = 4;

    /// <summary>Three vectors follow: the sums of risk × gradient over the risk set and over the events, and of the events' gradients.</summary>
    public const int Vectors = 5;

    public override Statistic Run(FoldInput input)
    {
        var design = new Design(input, Model);
        return new Statistic(design.Blocks.Select(block => (block.Key, Sum(design, block))));
    }

    // Compiled in full at once: a fit is over before the runtime would come back to it.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Series Sum(Design design, Block block)
    {
        (int size, int width) = (Model.Columns.Length, Vectors + 3 * Model.Columns.Length);
        double[] sums = Baseline.Room(block.Moments.Length, width);
        for (int i = 0; i < block.Rows.Count; i++)
        {
            Row row = block.Rows[i];
            Span<double> x = design.Columns(block, i), start = sums.AsSpan(row.Start * width, width), end = sums.AsSpan(row.End * width, width);
            double risk = row.Weight * row.Rate * Risk.Of(x, out double logarithm);
            (start[AtRisk], start[Risks], end[AtRisk], end[Risks]) =
                (start[AtRisk] - row.Weight, start[Risks] - risk, end[AtRisk] + row.Weight, end[Risks] + risk);
            Sums.Add(start[Vectors..], -risk, x);
            Sums.Add(end[Vectors..], risk, x);
            if (!row.IsEvent)
                continue;
            if (row.Rate == 0)
                throw RefusalException.Invalid($"An event happened where '{Model.Rate!.Name}' is 0, which the model says is impossible.");
            (end[Events], end[EventRisks]) = (end[Events] + row.Weight, end[EventRisks] + risk);
            end[EventLogRisks] += row.Weight * (Model.Rate is null ? logarithm : logarithm + Math.Log(row.Rate));
            Sums.Add(end[(Vectors + size)..], risk, x);
            Sums.Add(end[(Vectors + 2 * size)..], row.Weight, x);
        }
        return new Series(block.Moments, sums, width);
    }
}
