namespace CohortGrains.Estimators.Folds;

/// <summary>Runs a fold as if follow-up had ended with a date, in days since 1970.</summary>
internal sealed record UpToDate(Fold Inner, long LastDay) : Fold
{
    public override Statistic Run(FoldInput input) =>
        Inner.Run(input with { Lens = input.Lens with { AsOf = Math.Min(LastDay, input.Lens.AsOf ?? long.MaxValue) } });
}
