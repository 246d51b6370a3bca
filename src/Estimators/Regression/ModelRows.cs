using CohortGrains.Estimators.Cohorts;
using CohortGrains.Estimators.Folds;
using CohortGrains.Estimators.Histories;
using CohortGrains.Estimators.Tallies;

namespace CohortGrains.Estimators.Regression;

/// <summary>A stratum's histories as rows for one model. They are read once, and kept for all steps of the query's fits.</summary>
internal sealed class ModelRows
{
    private readonly Dictionary<(int Group, GroupKey Baseline), Block> _blocks = [];

    private ModelRows(FoldInput input, Model model)
    {
        var spells = new TermSpells(input, model);
        Levels = [.. model.Variables.Select(_ => new OrderedDictionary<string, int>())];
        StateDiagram diagram = input.Definition.Diagram;
        int[][] typesFrom = [.. diagram.States.Select((_, state) => model.IsByTransition
            ? Enumerable.Range(0, diagram.Transitions.Length).Where(type => model.Shape.IsEvent[type] && diagram.Transitions[type].From == state).ToArray()
            : [StateDiagram.NoTransition])];
        var start = new Moment(model.StartTick);
        foreach (History history in spells.Rated.Subjects(model.Shape))
        {
            bool lacksTerm = false;
            foreach ((Spell spell, double rate) in spells.Rated.Pieces)
            {
                if (spell.End <= start)
                    continue;
                if (!spells.IsComplete(spell))
                {
                    lacksTerm = true;
                    continue;
                }
                foreach (int type in typesFrom[spell.State])
                {
                    GroupKey baseline = model.BaselineValues == 0 ? GroupKey.Everyone
                        : new([.. spells.Within(spell), .. model.IsByTransition ? new[] { diagram.Describe(diagram.Transitions[type]) } : []]);
                    if (!_blocks.TryGetValue((spell.Group, baseline), out Block? block))
                    {
                        _blocks[(spell.Group, baseline)] = block = new Block(
                            new GroupKey([.. spells.Rated.Groups[spell.Group].Values, .. baseline.Values]), spells.Shown(spell));
                    }
                    bool isEvent = model.Shape.Ends(spell) && (!model.IsByTransition || spell.Transition == type);
                    block.Rows.Add(
                        new Row(block.PlaceOf(spell.Start < start ? start : spell.Start), block.PlaceOf(spell.End), Subjects, isEvent, history.Weight, rate));
                    ReadOnlySpan<CovariateValue> values = spells.Rated.Reader.Values(spell);
                    for (int i = 0; i < Levels.Length; i++)
                        block.Values.Add(model.Variables[i].IsNumber ? values[i].Number : LevelOf(i, spells.Text(spell, i)!));
                }
            }
            (Subjects, LackingTerm) = (Subjects + 1, LackingTerm + (lacksTerm ? history.Weight : 0));
        }
        LackingRate = spells.Rated.SubjectsLeftOut;
        foreach (Block block in _blocks.Values)
            block.Close();
    }

    /// <summary>For each variable, the levels met and their places.</summary>
    public OrderedDictionary<string, int>[] Levels { get; }

    public int Subjects { get; }

    public long LackingTerm { get; }

    public long LackingRate { get; }

    public static ModelRows Of(FoldInput input, Model model) => (ModelRows)input.Stratum.Kept.GetOrAdd(
        $"{nameof(ModelRows)} {input.Lens.Key} {string.Concat(model.Shape.IsEvent)} {string.Concat(model.Shape.IsAtRisk)}", _ => new ModelRows(input, model));

    public IEnumerable<Block> Blocks(Model model) => _blocks.Values.Where(block => model.Group?.SequenceEqual(block.Shown) != false);

    private int LevelOf(int variable, string level) =>
        Levels[variable].TryGetValue(level, out int place) ? place : Levels[variable][level] = Levels[variable].Count;
}
