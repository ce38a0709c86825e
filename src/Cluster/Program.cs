using FastBsde.Cluster;

return Terminal.OfProcess(terminal => ClusterTool.Run(args, terminal, WorkerKind.Usual));
