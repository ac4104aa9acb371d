using KalmanGen.Examples;

return CommandLine.Run(args, Console.Out, Console.Error);
