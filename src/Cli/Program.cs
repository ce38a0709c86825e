using FastBsde.Cli;

return Terminal.OfProcess(terminal => Tool.Run(args, terminal));
