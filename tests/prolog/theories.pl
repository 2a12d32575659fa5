:- module(theories,
          [ theory/1,                   % +Text
            warnings/2,                 % :Goal, -Warnings
            greenhouse/0,
            near/2                      % +Found, +Expected
          ]).
:- use_module('../../prolog/pha', [thconsult/1]).

/** <module> Loads the theories that the tests ask about
*/

%!  theory(+Text) is det.

theory(Text) :-
    setup_call_cleanup(
        tmp_file_stream(utf8, File, Stream),
        ( write(Stream, Text), close(Stream), thconsult(File) ),
        delete_file(File)).

%!  warnings(:Goal, -Warnings:list) is det.
%
%   Run Goal, and collect its warnings instead of printing them.

:- meta_predicate warnings(0, -).
:- dynamic warned/1.

warnings(Goal, Warnings) :-
    setup_call_cleanup(
        asserta((user:thread_message_hook(pha(Problem), warning, _) :- assertz(warned(Problem))),
                Hook),
        Goal,
        erase(Hook)),
    findall(Warning, retract(warned(Warning)), Warnings).

%!  greenhouse is det.

greenhouse :-
    module_property(theories, file(Here)),
    absolute_file_name('../../models/greenhouse.pl', File, [relative_to(Here)]),
    thconsult(File).

%!  near(+Found, +Expected) is semidet.

near(Found, Expected) :-
    abs(Found - Expected) =< 1.0e-12 * Expected.
