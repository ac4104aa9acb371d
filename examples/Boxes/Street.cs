using KalmanGen.Models;

namespace KalmanGen.Examples.Boxes;

/// <summary>People who walk past each other. The detector is unsure of one who is partly hidden, misses one who is mostly so, and sees things.</summary>
internal static class Street
{
    public const int People = 6;

    private const int Frames = 250;

    /// <summary>A person's true box. Those with a higher number are nearer.</summary>
    public static Detection Person(int person, int frame)
    {
        double height = 120 + 20 * person;
        double speed = (1.2 + 0.25 * person) * (person % 2 == 0 ? 1 : -1);
        return new(400 + speed * (frame - 60 - 25 * person), 150 - 4 * person, 0.4 * height, height);
    }

    public static Frame[] Film(int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(1, Frames).Select(frame => new Frame(frame, [.. Detect(frame, random)]))];
    }

    private static IEnumerable<Detection> Detect(int frame, Random random)
    {
        for (int person = 0; person < People; person++)
        {
            Detection box = Person(person, frame);
            double hidden = Enumerable
                .Range(person + 1, People - person - 1)
                .Select(nearer => Cover(Person(nearer, frame), box))
                .Append(0)
                .Max();
            if (hidden < 0.7 && random.NextDouble() > 0.03)
            {
                double Error() => random.Noise(0.03 * box.Height);
                yield return new(box.X + Error(), box.Y + Error(), box.Width + Error(), box.Height + Error(), 0.95 - hidden);
            }
        }
        if (random.NextDouble() < 0.3)
            yield return new(random.Next(900), random.Next(300), 50, 120, 0.1 + 0.7 * random.NextDouble());
    }

    private static double Cover(Detection near, Detection far) =>
        Math.Max(0, Math.Min(near.X + near.Width, far.X + far.Width) - Math.Max(near.X, far.X)) / far.Width;
}
