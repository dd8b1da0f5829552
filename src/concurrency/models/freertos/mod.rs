//! FreeRTOS. Its functions are modelled whether or not the kernel's files are given.
//!
//! The names are those that the kernel's macros expand to, and the macros' own for programs without its headers.

mod objects;
mod queues;
mod tasks;

use bitan_frontend::ir::{Function, FunctionId, Operand, Program, StatementKind};
use bitan_frontend::source::FileId;
pub(in crate::concurrency) use objects::Objects;

use super::super::call_graph::{CallGraph, constant_in, statements};
use super::super::chip::has_base_priority;
use super::super::config::{Conventions, Rtos};
use super::super::guard::Lock;
use super::super::locks::Masking;
use super::super::vectors::is_main;
use super::{Role, plain};
use crate::libc::Model;

/// A program that names one of these uses FreeRTOS.
const SIGNS: [&str; 3] = ["vTaskStartScheduler", "xTaskCreate", "xTaskCreateStatic"];
/// The file that defines one of these is the kernel's.
const ANCHORS: [&str; 6] = [
    "vTaskStartScheduler",
    "xQueueGenericSend",
    "xTimerCreateTimerTask",
    "xEventGroupSetBits",
    "xStreamBufferSend",
    "xPortStartScheduler",
];
/// Functions that change nothing of the program's but what their pointer arguments lead to.
const OTHERS: &str = "vTaskDelay vTaskDelayUntil xTaskDelayUntil xTaskAbortDelay xTaskGetTickCount \
    xTaskGetTickCountFromISR vTaskSuspend vTaskResume xTaskResumeFromISR vTaskPrioritySet uxTaskPriorityGet \
    uxTaskPriorityGetFromISR eTaskGetState uxTaskGetNumberOfTasks uxTaskGetStackHighWaterMark xTaskGetSchedulerState \
    xTaskGetCurrentTaskHandle xTaskGetHandle xTaskGetIdleTaskHandle pcTaskGetName vTaskList vTaskGetRunTimeStats \
    vTaskGetInfo uxTaskGetSystemState vTaskSetTimeOutState xTaskCheckForTimeOut xTaskIncrementTick vTaskSwitchContext \
    vTaskStepTick xTaskCatchUpTicks taskYIELD vPortYield vPortYieldFromISR portYIELD_FROM_ISR xPortSysTickHandler \
    xPortPendSVHandler vPortSVCHandler xPortIsInsideInterrupt vPortValidateInterruptPriority xPortGetFreeHeapSize \
    xPortGetMinimumEverFreeHeapSize vPortGetHeapStats vPortDefineHeapRegions xTaskGenericNotify xTaskNotify \
    xTaskNotifyGive xTaskGenericNotifyFromISR xTaskNotifyFromISR vTaskNotifyGiveFromISR vTaskGenericNotifyGiveFromISR \
    ulTaskNotifyTake ulTaskGenericNotifyTake xTaskNotifyWait xTaskGenericNotifyWait xTaskNotifyStateClear \
    xTaskGenericNotifyStateClear ulTaskGenericNotifyValueClear uxQueueMessagesWaiting uxQueueMessagesWaitingFromISR \
    uxQueueSpacesAvailable xQueueIsQueueEmptyFromISR xQueueIsQueueFullFromISR xQueueGenericReset vQueueDelete \
    vQueueAddToRegistry vQueueUnregisterQueue xQueueGetMutexHolder xQueueAddToSet xQueueRemoveFromSet \
    xQueueSelectFromSet xQueueSelectFromSetFromISR xTimerIsTimerActive xTimerGetPeriod xTimerGetExpiryTime \
    pcTimerGetName vTimerSetReloadMode xEventGroupSetBits xEventGroupSetBitsFromISR xEventGroupClearBits \
    xEventGroupClearBitsFromISR xEventGroupGetBitsFromISR xEventGroupWaitBits xEventGroupSync vEventGroupDelete \
    xStreamBufferBytesAvailable xStreamBufferSpacesAvailable xStreamBufferIsEmpty xStreamBufferIsFull \
    xStreamBufferReset xStreamBufferSetTriggerLevel vStreamBufferDelete";

#[derive(Clone, Debug)]
pub struct Kernel {
    files: Vec<FileId>,
    /// Whether a critical section raises BASEPRI. Otherwise it masks all interrupts.
    pub raises_base: bool,
    /// `configMAX_SYSCALL_INTERRUPT_PRIORITY`, if the port's header shows it.
    ceiling: Option<i128>,
    /// The functions from which the kernel may be called in a handler.
    clients: Vec<FunctionId>,
    /// Whether `bitan.toml` names it.
    is_declared: bool,
}

impl Kernel {
    pub(in crate::concurrency) fn find(
        program: &Program,
        conventions: &Conventions,
        graph: &CallGraph,
    ) -> Option<Kernel> {
        let is_declared = conventions.rtos == Some(Rtos::FreeRtos);
        let named = |names: &'static [&str]| {
            program.functions.iter().filter(move |function| names.contains(&&*function.name))
        };
        (is_declared || named(&SIGNS).next().is_some()).then_some(())?;
        let own = program.functions.iter().find(|function| is_main(function)).map(|main| main.span.file);
        let files =
            named(&ANCHORS).filter(|function| function.body.is_some()).map(|function| function.span.file);
        let raisers = named(&["vPortRaiseBASEPRI", "ulPortRaiseBASEPRI"])
            .filter_map(|function| function.body.as_deref());
        let ceiling = raisers.flat_map(statements).find_map(|statement| match statement {
            StatementKind::Assembly(assembly) => match &assembly.inputs[..] {
                [Operand::Scalar(_, value)] => constant_in(value),
                _ => None,
            },
            _ => None,
        });
        let is_for_handlers = |id: FunctionId| program.functions[id.index()].name.ends_with("FromISR");
        let takes_nothing = (0..)
            .map(FunctionId)
            .zip(&program.functions)
            .filter(|(_, function)| function.signature.parameters.is_empty());
        Some(Kernel {
            files: files.filter(|file| Some(*file) != own).collect(),
            raises_base: ceiling.is_some() || has_base_priority(&program.target),
            ceiling,
            clients: takes_nothing
                .map(|(id, _)| id)
                .filter(|&id| graph.reaches(id, is_for_handlers))
                .collect(),
            is_declared,
        })
    }

    pub fn defines(&self, function: &Function) -> bool {
        function.body.is_some() && self.files.contains(&function.span.file)
    }

    /// Whether a critical section that raises BASEPRI holds back a handler that is at most this urgent.
    /// One that calls the kernel must not be above the ceiling, and no ceiling is zero.
    pub fn holds_back(&self, handler: FunctionId, urgency: i128) -> bool {
        const LOWEST: i128 = 0xf0;
        let least = if self.clients.contains(&handler) { 1 } else { LOWEST };
        self.raises_base && urgency >= self.ceiling.unwrap_or(least)
    }

    pub(super) fn role_of(&self, function: &Function) -> Option<Role> {
        let name = function.name.as_str();
        let is_other =
            OTHERS.split(' ').any(|other| other == name) || (self.defines(function) && function.is_external);
        let role = find(name).or_else(|| plain("", objects::other).filter(|_| is_other));
        // Without the kernel's files, a function of the program's own stands in for the kernel's.
        let is_replaced = function.body.is_none() || !self.files.is_empty() || self.is_declared;
        role.filter(|_| is_replaced)
    }
}

fn find(name: &str) -> Option<Role> {
    let starts = |parameters, body| Some(Role::Create(Model::new(parameters, body)));
    match name {
        "xTaskCreate" | "xTaskCreateStatic" => starts("ppip", tasks::create),
        "vTaskStartScheduler" => starts("", tasks::start_scheduler),
        "vTaskDelete" => plain("p", tasks::delete),
        "taskENTER_CRITICAL"
        | "vPortEnterCritical"
        | "vTaskEnterCritical"
        | "taskENTER_CRITICAL_FROM_ISR"
        | "ulPortSetInterruptMask"
        | "ulSetInterruptMaskFromISR"
        | "ulSetInterruptMask" => plain("", tasks::enter_critical),
        "taskEXIT_CRITICAL" | "vPortExitCritical" | "vTaskExitCritical" => {
            plain("", |call| tasks::leave_critical(call, true))
        }
        "taskEXIT_CRITICAL_FROM_ISR"
        | "vPortClearInterruptMask"
        | "vClearInterruptMaskFromISR"
        | "vClearInterruptMask" => plain("", |call| tasks::leave_critical(call, false)),
        "taskDISABLE_INTERRUPTS" => plain("", |call| tasks::change_critical(call, Masking::Disable)),
        "taskENABLE_INTERRUPTS" => plain("", |call| tasks::change_critical(call, Masking::Enable)),
        "vTaskSuspendAll" => Some(Role::Mask(Lock::Scheduler, Masking::Enter)),
        "xTaskResumeAll" => Some(Role::Mask(Lock::Scheduler, Masking::Leave)),
        "xTimerCreate" | "xTimerCreateStatic" => plain("piipp", tasks::create_timer),
        "xTimerGenericCommand"
        | "xTimerGenericCommandFromTask"
        | "xTimerGenericCommandFromISR"
        | "xTimerStart"
        | "xTimerStartFromISR"
        | "xTimerReset"
        | "xTimerResetFromISR"
        | "xTimerChangePeriod" => starts("p", tasks::command_timer),
        "xTimerPendFunctionCall" | "xTimerPendFunctionCallFromISR" => starts("pp", tasks::pend_call),
        "pvTimerGetTimerID" => plain("p", tasks::timer_identity),
        "vTimerSetTimerID" => plain("pp", tasks::set_timer_identity),
        "pvPortMalloc" => plain("i", objects::allocate),
        "vPortFree" => plain("p", objects::free),
        "xSemaphoreCreateMutex"
        | "xSemaphoreCreateRecursiveMutex"
        | "xSemaphoreCreateMutexStatic"
        | "xSemaphoreCreateRecursiveMutexStatic"
        | "xQueueCreateMutex"
        | "xQueueCreateMutexStatic" => plain("", |call| objects::create(call, objects::Kind::Mutex)),
        "xSemaphoreCreateBinary" | "xSemaphoreCreateBinaryStatic" => {
            plain("", |call| objects::create(call, objects::Kind::Binary))
        }
        "xSemaphoreCreateCounting"
        | "xQueueCreateCountingSemaphore"
        | "xQueueCreateCountingSemaphoreStatic"
        | "xQueueCreateSet"
        | "xEventGroupCreate"
        | "xEventGroupCreateStatic"
        | "xStreamBufferGenericCreate"
        | "xStreamBufferGenericCreateStatic" => plain("", |call| objects::create(call, objects::Kind::Other)),
        "xQueueCreate" | "xQueueCreateStatic" | "xQueueGenericCreate" | "xQueueGenericCreateStatic" => {
            plain("ii", queues::create)
        }
        "xSemaphoreTake" | "xSemaphoreTakeRecursive" | "xQueueSemaphoreTake" | "xQueueTakeMutexRecursive" => {
            plain("p", |call| queues::take(call, 1))
        }
        "xSemaphoreGive"
        | "xSemaphoreGiveRecursive"
        | "xQueueGiveMutexRecursive"
        | "xQueueGiveFromISR"
        | "xSemaphoreGiveFromISR" => plain("p", queues::give),
        "xQueueGenericSend"
        | "xQueueGenericSendFromISR"
        | "xQueueSend"
        | "xQueueSendToBack"
        | "xQueueSendToFront"
        | "xQueueSendFromISR"
        | "xQueueSendToBackFromISR"
        | "xQueueOverwrite" => plain("p", queues::send),
        "xQueueReceive"
        | "xQueueGenericReceive"
        | "xQueueReceiveFromISR"
        | "xQueuePeek"
        | "xQueuePeekFromISR" => plain("p", queues::receive),
        "xStreamBufferSend" | "xStreamBufferSendFromISR" => plain("ppi", |call| queues::stream(call, false)),
        "xStreamBufferReceive" | "xStreamBufferReceiveFromISR" => {
            plain("ppi", |call| queues::stream(call, true))
        }
        _ => None,
    }
}
