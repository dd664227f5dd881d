package couple

func init() { minPartSteps = 8 }
