import { Argument, Command } from 'commander';
import { SCHEDULE_ACTIONS, type ScheduleAction } from '../command-flags.ts';
import { type CommonFlags, withCommonFlags } from '../flags.ts';

export function schedulesCommand(): Command {
  const command = new Command('schedules')
    .description("list the pipeline's schedules, or pause, resume or trigger one")
    .addArgument(new Argument('[action]', 'what to do').choices(SCHEDULE_ACTIONS).default('list'))
    .argument('[name]', "the schedule's name");
  return withCommonFlags(command).action(async (action: ScheduleAction, name: string | undefined, flags: CommonFlags) =>
    (await import('../services/control-schedules.ts')).controlSchedules(flags, action, name),
  );
}
