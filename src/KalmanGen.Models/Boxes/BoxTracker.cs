using System.Numerics;
using Track = KalmanGen.TrackedTarget<KalmanGen.Models.BoxFilter.Box, KalmanGen.Models.BoxFilter.Box.Covariance>;

namespace KalmanGen.Models;

/// <summary>
/// Gives each object in a video an id, from a detector's boxes. Pass it the weak detections too: they keep a track alive, and start none.
/// </summary>
public sealed class BoxTracker
{
    /// <summary>In −2·ln of a density: what it costs to leave a track without a detection, and the most that a low score adds to a pair.</summary>
    private const double MissCost = 14;
    private const double WeakCost = 6;

    /// <summary>A box without a detection is shown while another covers this share of it, and its centre is known to this share of its width.</summary>
    private const double Hidden = 0.7;
    private const double Vague = 0.25;

    /// <summary>And for no more than this share of the frames in which it was seen.</summary>
    private const double Earned = 0.3;

    private readonly BoxFilter.Tracks _tracks = new(new BoxFilter()) { DropTentativeAfter = 1, MissCost = MissCost };
    private readonly List<Detection> _detections = [];
    private readonly List<BoxFilter.Seen> _readings = [];
    private readonly List<TrackedBox> _boxes = [];
    private readonly Func<Track, int, double, double> _cost;
    private readonly Func<int, bool> _mayStart;
    private readonly double _threshold;
    private readonly int _memory;
    private Dictionary<int, Evidence> _evidence = [];
    private Dictionary<int, Evidence> _earlierEvidence = [];
    private bool _isFirstFrame = true;

    /// <summary>Starts with no tracks.</summary>
    /// <param name="threshold">The score at which a detection is as likely to be false as true. One below it starts no track.</param>
    /// <param name="memory">The frames for which an object that is not detected keeps its id.</param>
    public BoxTracker(double threshold = 0.5, int memory = 30)
    {
        _threshold = threshold is > 0 and < 1
            ? threshold
            : throw new ArgumentOutOfRangeException(nameof(threshold), threshold, "The threshold is a score between 0 and 1.");
        _memory = memory is >= 0 and < int.MaxValue
            ? memory
            : throw new ArgumentOutOfRangeException(nameof(memory), memory, "The memory is a number of frames.");
        (_cost, _mayStart) = (Cost, index => _detections[index].Score >= _threshold);
    }

    /// <summary>Takes one frame's detections, and returns the objects in it. The next call uses the list again.</summary>
    /// <param name="detections">All of them, or none. One with a NaN or without an area is passed over.</param>
    /// <param name="camera">Where the camera's motion takes a point of the last frame. One with a NaN counts as none.</param>
    /// <param name="frames">The frames since the last call, where some were skipped.</param>
    /// <exception cref="ArgumentException">A score is not within 0 and 1, the camera's map is singular, or frames is negative. Nothing changes.</exception>
    public IReadOnlyList<TrackedBox> Update(IReadOnlyList<Detection> detections, Matrix3x2? camera = null, int frames = 1)
    {
        if (frames < 0)
            throw new ArgumentOutOfRangeException(nameof(frames), frames, "Frames must come in order.");
        CameraMotion? motion = CameraMotion.Of(camera ?? Matrix3x2.Identity);
        Read(detections ?? throw new ArgumentNullException(nameof(detections)));
        if (frames - 1 > _memory)
            Reset();

        _tracks.Predict(frames);
        if (motion is { } known)
            _tracks.ApplyCamera(known);
        _tracks.ConfirmAfter = _isFirstFrame ? 1 : 2;
        _tracks.DropAfter = _memory / Math.Max(frames, 1) + 1;
        _tracks.Update(_readings, _cost, _mayStart);
        Report();
        _isFirstFrame = false;
        return _boxes;
    }

    /// <summary>Drops every track, as at a cut in the video. No id is used again.</summary>
    public void Reset()
    {
        _tracks.Clear();
        _isFirstFrame = true;
    }

    private void Read(IReadOnlyList<Detection> detections)
    {
        _detections.Clear();
        _readings.Clear();
        for (int i = 0; i < detections.Count; i++)
        {
            Detection box = detections[i];
            if (box.Score is < 0 or > 1)
                throw new ArgumentOutOfRangeException(nameof(detections), box.Score, $"The score of detection {i} is not within 0 and 1.");
            box = box.IsUsable ? box : new(double.NaN, double.NaN, double.NaN, double.NaN);
            _detections.Add(box);
            _readings.Add(new(box.X + box.Width / 2, box.Y + box.Height / 2, Math.Log(box.Width), Math.Log(box.Height)));
        }
    }

    // Less 2·ln of the area, the cost is the same at any size.
    private double Cost(Track track, int index, double unlikely)
    {
        double weakness = Math.Min(1, (1 - _detections[index].Score) / (1 - _threshold));
        return unlikely - 2 * (_readings[index].LogWidth + _readings[index].LogHeight) + WeakCost * weakness;
    }

    private void Report()
    {
        (_evidence, _earlierEvidence) = (_earlierEvidence, _evidence);
        _evidence.Clear();
        _boxes.Clear();
        foreach (Track track in _tracks.Confirmed)
            Report(track);
        foreach (Track track in _tracks.Tentative)
            Report(track);
    }

    private void Report(in Track track)
    {
        Evidence evidence = _evidence[track.Id] = Weigh(track);
        (double width, double height) = (Math.Exp(track.Estimate.LogWidth), Math.Exp(track.Estimate.LogHeight));
        var box = new TrackedBox(track.Id, track.Estimate.X - width / 2, track.Estimate.Y - height / 2, width, height, track.Detection);
        bool mayCoast = track.Misses <= Earned * evidence.Hits && track.Covariance.StdDev.X < Vague * width;
        if (evidence.IsEnough && (track.Misses == 0 || (mayCoast && IsHidden(box))))
            _boxes.Add(box);
    }

    private Evidence Weigh(in Track track)
    {
        _earlierEvidence.TryGetValue(track.Id, out Evidence earlier);
        if (track.Detection < 0)
            return earlier.AfterMiss();
        double score = _detections[track.Detection].Score;
        double logOdds = Math.Log(score * (1 - _threshold) / ((1 - score) * _threshold));
        return _isFirstFrame ? Evidence.InFirstFrame(logOdds) : earlier.AfterHit(logOdds);
    }

    // An object that vanishes in the open has more likely left.
    private bool IsHidden(in TrackedBox box)
    {
        foreach (Detection detection in _detections)
        {
            if (detection.Cover(box) > Hidden)
                return true;
        }
        return false;
    }
}
