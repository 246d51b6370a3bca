using CohortGrains.Estimators.Cohorts;

namespace CohortGrains.Intake.Fhir;

/// <summary>Turns a stay's locations, which may be beds and buildings and may overlap, into one ward at a time.</summary>
internal sealed class Wards(ResourceIndex index, Zone zone, Remarks remarks)
{
    private const string WardType = "wa";
    private const int DeepestLocation = 16;

    /// <summary>Each change of ward, in order, from admission until before the end. Through a gap the last ward holds.</summary>
    public List<(Stamp At, string Ward)> Moves(Stay stay, Stamp? end)
    {
        long admission = stay.Start.First.Value;
        List<Spell> spells = [];
        foreach (EncounterExtract encounter in stay.Parts.Prepend(stay.Encounter))
        {
            foreach (Presence presence in encounter.Presences)
            {
                Moment from = presence.Start ?? encounter.Start ?? stay.Start;
                Moment? to = presence.End ?? (ReferenceEquals(encounter, stay.Encounter) ? null : encounter.End);
                if (WardOf(presence) is ({ } name, bool isCertain))
                    spells.Add(
                        new Spell(name, isCertain, from.First.Value, to is { } last ? last.Last + (last.Precision == Precision.Time ? 0 : 1) : long.MaxValue));
                else
                    remarks.Add(
                        "location", "passed over for not being a ward or within a known one", presence.Location ?? presence.Display ?? stay.Version.Key);
            }
        }
        if (spells.GroupBy(spell => (spell.IsCertain, spell.From, spell.Until)).Any(tied => tied.DistinctBy(spell => spell.Ward).Count() > 1))
            remarks.Add("stay", "in several wards for the same period, of which the last listed is used", stay.Version.Key);

        List<(Stamp At, string Ward)> moves = [];
        foreach (long time in spells.SelectMany(spell => new[] { Math.Max(spell.From, admission), spell.Until }).Distinct().Order())
        {
            if (time < admission || (time > admission && time >= (end?.Value ?? long.MaxValue)))
                continue;
            Spell? present = spells.Where(spell => spell.From <= time && time < spell.Until)
                .OrderBy(spell => (spell.IsCertain, spell.From, spell.Until)).LastOrDefault();
            if (present is not null && (moves.Count == 0 || moves[^1].Ward != present.Ward))
                moves.Add((zone.FromInstant(time), present.Ward));
        }
        return moves;
    }

    /// <summary>The ward that a location is or lies in. One of no stated type is taken for a ward, but not for certain.</summary>
    private (string? Name, bool IsCertain) WardOf(Presence presence)
    {
        var location = index.Find(presence.Location)?.Extract as LocationExtract;
        string? type = presence.PhysicalType ?? location?.PhysicalType;
        string? name = location?.Name ?? presence.Display ?? IdOf(presence.Location);
        if (type == WardType)
            return (name, true);
        for (int depth = 0; depth < DeepestLocation && location?.PartOf is { } target; depth++)
        {
            location = index.Find(target)?.Extract as LocationExtract;
            if (location?.PhysicalType == WardType)
                return (location.Name ?? IdOf(target), true);
        }
        return (type is null ? name : null, false);
    }

    private string? IdOf(string? target) => index.References.Resolve(target) is { } key ? References.Id(key) : null;

    private sealed record Spell(string Ward, bool IsCertain, long From, long Until);
}
