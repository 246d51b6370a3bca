using CohortGrains.Estimators.Folds;

namespace CohortGrains.Estimators.Regression;

/// <summary>A whole Cox step inside a stratum whose baselines are its own, so that only <see cref="PartialLikelihood.Totals"/> travel.</summary>
internal sealed record OwnBaselinesFold(Model Model, RelativeRisk Risk, bool IsEfron) : Fold
{
    public override Statistic Run(FoldInput input) => new Design(input, Model).Blocks.FirstOrDefault() is { } block
        ? new Statistic([(block.Key, Series.Of(new PartialLikelihood(Model, fold => fold.Run(input), IsEfron, Risk.IsLinear).Totals(Risk.Coefficients)))])
        : new Statistic([]);
}
